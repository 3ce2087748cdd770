"""From the provider's basis to an orthonormal one."""

import numpy as np

from qcframe.ground.arrays import Array

LINEAR_DEPENDENCE = 1e-7


def orthogonalizer(overlap: Array, threshold: float = LINEAR_DEPENDENCE, *, canonical: bool = False) -> Array:
    """X, (n, m), with Xᵀ S X = 1 (Szabo and Ostlund, section 3.4.5).

    It is the symmetric S^(−1/2), unless `canonical` is asked for or S has eigenvalues below `threshold`. Then it
    is U s^(−1/2) without those, and m < n. Functions are first scaled to unit norm.
    """
    scale = np.diag(overlap) ** -0.5
    s, U = np.linalg.eigh(overlap * np.outer(scale, scale))
    kept = s > threshold
    X = scale[:, None] * U[:, kept] / np.sqrt(s[kept])
    return X if canonical or not kept.all() else X @ U.T
