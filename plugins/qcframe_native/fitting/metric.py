"""The inverse square root of the Coulomb metric."""

import numpy as np

from qcframe import Array

_SMALLEST_EIGENVALUE = 1e-11  # of the metric scaled to a unit diagonal
_UNBLOCKED = 96


def inverse_root(metric: Array) -> Array:
    """M with M Mᵀ = V⁻¹: triangular if V is safe to invert, else without its nearly dependent directions."""
    scale = 1 / np.sqrt(metric.diagonal())
    scaled = metric * scale * scale[:, None]
    try:
        root = _inverse_of_lower(np.linalg.cholesky(scaled)).T
        if np.einsum("pk,pk->p", root, root).max() < 1 / _SMALLEST_EIGENVALUE:
            return scale[:, None] * root
    except np.linalg.LinAlgError:
        pass
    values, vectors = np.linalg.eigh(scaled)
    kept = values > _SMALLEST_EIGENVALUE
    return scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])


def _inverse_of_lower(lower: Array) -> Array:
    """By halves. NumPy has no triangular inverse, and importing SciPy's takes longer than this does."""
    if len(lower) <= _UNBLOCKED:
        return np.tril(np.linalg.inv(lower))
    half, inverse = len(lower) // 2, np.zeros_like(lower)
    inverse[:half, :half], inverse[half:, half:] = (
        _inverse_of_lower(lower[:half, :half]),
        _inverse_of_lower(lower[half:, half:]),
    )
    inverse[half:, :half] = -inverse[half:, half:] @ lower[half:, :half] @ inverse[:half, :half]
    return inverse
