"""Orbitals as values on points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qcframe import Array, BasisValues, Context, IntegralProvider, Result
from qcframe_exports.orbitals import gaussian_system

_POINTS_A_BLOCK = 4096
_NEGLIGIBLE = 1e-10


class Sampler:
    """It needs only the stored basis, so it falls back on the native provider if the job's own cannot help."""

    def __init__(self, context: Context, result: Result, provider: IntegralProvider, user: str) -> None:
        molecule, basis = gaussian_system(result, user)
        if not provider.offers(BasisValues):
            bare = replace(molecule, ghosts=np.ones(molecule.n_atoms), charge=0, multiplicity=1)
            provider = context.aside(bare, replace(basis, core_potentials={})).create("provider", "native")
        self._source: BasisValues = provider.require(BasisValues, user)
        self._resources = context.resources

    def orbitals(self, points: Array, coefficients: Array) -> Array:
        """φ_i(r) = Σ_p C_pi χ_p(r), as (orbital, point)."""
        return self._sample(points, coefficients, lambda values: values.astype(np.float32))

    def field(self, points: Array, coefficients: Array, weights: Array | None) -> Array:
        """Σ_i w_i φ_i(r)²; or with no weights, the one orbital itself."""
        return self._sample(points, coefficients, lambda phi: phi[0] if weights is None else weights @ phi**2)

    def _sample(self, points: Array, coefficients: Array, reduce: Callable[[Array], Array]) -> Array:
        def block(start: int, _worker: int) -> Array:
            kept, values = self._source.basis_values(points[start : start + _POINTS_A_BLOCK], 0, _NEGLIGIBLE)
            return reduce(coefficients[kept].T @ values[0])

        return np.concatenate(self._resources.map(block, range(0, len(points), _POINTS_A_BLOCK)), axis=-1)


def box_points(axes: list[Array]) -> Array:
    """Every combination of x, y and z, with z running fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
