"""The space of determinants, and the lowest states in it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from qcframe import Array, Resources
from qcframe.linalg import Eigenpairs, davidson
from qcframe_fci.integrals import Integrals
from qcframe_fci.sigma import Sigma
from qcframe_fci.spin import Spin
from qcframe_fci.strings import Strings

_ADMIXTURE = 0.2
_LEADING = 10
_SMALLEST_LEADING = 0.05


class DeterminantSpace:
    """Every pair of an alpha and a beta string. A vector is flat, with the beta string varying fastest."""

    def __init__(self, n_orbitals: int, n_electrons: tuple[int, int]) -> None:
        self.alpha = Strings(n_orbitals, n_electrons[0])
        self.beta = self.alpha if n_electrons[0] == n_electrons[1] else Strings(n_orbitals, n_electrons[1])
        self.shape = self.alpha.size, self.beta.size
        self.spin = Spin(self.alpha, self.beta)

    def diagonal(self, integrals: Integrals) -> Array:
        return integrals.determinant_energies(self.alpha.occupations, self.beta.occupations).ravel()

    def lowest_states(
        self, integrals: Integrals, count: int, multiplicity: int | None, resources: Resources, **settings: Any
    ) -> Eigenpairs:
        """Of one multiplicity, or of any. `settings` go to `davidson`."""
        sigma = Sigma(integrals, self.alpha, self.beta, self.spin.parity(multiplicity), resources)
        diagonal = self.diagonal(integrals)
        multiply = _by_rows(lambda c: sigma(c.reshape(self.shape)).ravel())
        project = _by_rows(lambda c: self.spin.project(c, multiplicity)) if multiplicity else None
        return davidson(multiply, diagonal, _start_vectors(diagonal, count), roots=count, project=project, **settings)

    def densities(self, vector: Array) -> Array:
        """γ^σ_pq over the active orbitals, (2, m, m)."""
        c = vector.reshape(self.shape)
        return np.stack([self.alpha.density(c), self.beta.density(np.ascontiguousarray(c.T))])

    def leading_determinants(self, vector: Array) -> Iterator[dict[str, Any]]:
        """The largest coefficients, each with the occupations of the active orbitals, such as "22ab0"."""
        large = np.flatnonzero(np.abs(vector) >= min(_SMALLEST_LEADING, np.abs(vector).max()))
        for index in large[np.argsort(-np.abs(vector[large]), kind="stable")][:_LEADING]:
            alpha, beta = divmod(index, self.beta.size)
            codes = self.alpha.occupations[alpha] + 2 * self.beta.occupations[beta]
            yield {"occupations": "".join("0ab2"[int(code)] for code in codes), "coefficient": float(vector[index])}


def _start_vectors(diagonal: Array, count: int) -> Array:
    """The lowest determinants, each with some of every other mixed in, the more the lower it lies.

    Davidson's method keeps to the spatial symmetry that it starts with. From pure determinants it would miss a
    lower state of another symmetry, and report convergence.
    """
    order = np.argsort(diagonal)
    weights = 1 / (np.arange(len(order)) + 20.0 * count)
    weights *= _ADMIXTURE / np.linalg.norm(weights)
    random, start = np.random.default_rng(0), np.empty((count, len(order)))
    for vector, lowest in zip(start, order, strict=False):
        vector[order] = weights * random.normal(size=len(order))
        vector[lowest] += 1
    return start


def _by_rows(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    def apply(rows: Array) -> Array:
        result = np.empty_like(rows)
        for index, row in enumerate(rows):
            result[index] = function(row)
        return result

    return apply
