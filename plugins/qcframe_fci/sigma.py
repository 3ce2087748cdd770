"""σ = H C, for coefficients C over (alpha string, beta string).

With F_P = E_pq + E_qp for each pair P of orbitals p > q (and E_pp for p = q), and h'_pq = h_pq − ½ Σ_r (pr|rq),

    H = Σ_σ [Σ_P h'_P F^σ_P + ½ Σ_PQ (P|Q) F^σ_P F^σ_Q] + Σ_PQ (P|Q) F^α_P F^β_Q

as in Olsen, Roos, Jørgensen and Jensen, J. Chem. Phys. 89, 2185 (1988).
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from qcframe import Array, Resources
from qcframe_fci.integrals import Integrals, pair_table
from qcframe_fci.strings import Strings, blocks

_DENSE_SHARE = 0.05  # of the memory limit


def keeps_matrix(n_strings: int, n_determinants: int, memory: int) -> bool:
    """Whether one spin's Hamiltonian is small enough to store. Only with high spin is it not."""
    return n_strings**2 <= max(2 * n_determinants, _DENSE_SHARE * memory / 8)


class Sigma:
    """The Hamiltonian as a function of coefficients, less its constant.

    A `parity` other than 0 promises that Cᵀ = parity · C, so that one same-spin part gives the other.
    """

    def __init__(self, integrals: Integrals, alpha: Strings, beta: Strings, parity: int, resources: Resources) -> None:
        self._parity, spins = parity, [alpha] if parity else [alpha, beta]
        self._same_spin = [
            SameSpin(strings, h, v, keeps_matrix(strings.size, alpha.size * beta.size, resources.memory))
            for strings, h, v in zip(spins, integrals.core, integrals.same_spin, strict=False)
        ]
        self._swapped = alpha.size > beta.size  # the Python loop runs over the spin with fewer strings
        v = integrals.opposite_spin
        self._opposite_spin = OppositeSpin(*((beta, alpha, v.T) if self._swapped else (alpha, beta, v)), resources)

    def __call__(self, c: Array) -> Array:
        sigma = self._same_spin[0](c)
        sigma += (self._parity * sigma if self._parity else self._same_spin[1](c.T)).T
        if self._swapped:
            self._opposite_spin.add(np.ascontiguousarray(c.T), sigma.T)
        else:
            self._opposite_spin.add(c, sigma)
        return sigma


class SameSpin:
    """The part of H that acts on the strings of one spin, which are the rows of its argument."""

    def __init__(self, strings: Strings, h: Array, v: Array, keep_matrix: bool) -> None:
        self._links = strings.excitations
        pairs, lower = pair_table(len(h)), np.tril_indices(len(h))
        one_body = (h - sum(v[np.ix_(column, column)] for column in pairs) / 2)[lower]
        number = np.eye(len(h))[lower] / max(strings.n_electrons, 1)  # Σ_p E_pp / n = 1 makes h' a two-body term
        self._two_body = (v + np.outer(one_body, number) + np.outer(number, one_body)) / 2
        self._matrix = self._assemble(strings.size) if keep_matrix else None

    def __call__(self, c: Array) -> Array:
        if self._matrix is not None:
            return self._matrix @ c
        targets, sigma = self._links.targets, np.zeros(c.shape)
        for block in blocks(len(c), targets.shape[1] * max(targets.shape[1], c.shape[1])):
            places = targets[block, :, None] * np.intp(c.shape[1]) + np.arange(c.shape[1])
            np.add.at(sigma.ravel(), places.ravel(), (self._couplings(block) @ c[targets[block]]).ravel())
        return sigma

    def _assemble(self, size: int) -> Array:
        targets, matrix = self._links.targets, np.zeros(size * size)
        for block in blocks(size, targets.shape[1] ** 2):
            places = targets[block, :, None] * np.intp(size) + targets[block, None]
            np.add.at(matrix, places.ravel(), self._couplings(block).ravel())
        return matrix.reshape(size, size)

    def _couplings(self, block: slice) -> Array:
        """⟨I|F_P|K⟩ W_PQ ⟨K|F_Q|J⟩ for each string K of the block, between the strings I and J linked to it."""
        pairs, signs = self._links.operators[block], self._links.signs[block]
        return self._two_body[pairs[:, :, None], pairs[:, None]] * (signs[:, :, None] * signs[:, None])


class OppositeSpin:
    """Σ_PQ (P|Q) F_P F_Q, with P acting on the rows and Q on the columns."""

    def __init__(self, rows: Strings, columns: Strings, v: Array, resources: Resources) -> None:
        self._links, self._v, self._resources = rows.excitations, np.ascontiguousarray(v), resources
        pairs, targets, signs = columns.excitations
        starts = pairs.shape[1] * np.arange(columns.size + 1)
        places = pairs * np.intp(columns.size) + targets
        self._gather = csr_array(
            (signs.ravel().astype(float), places.ravel(), starts), shape=(columns.size, len(v) * columns.size)
        )

    def add(self, c: Array, sigma: Array) -> None:
        if self._links.targets.size and self._gather.nnz:
            self._resources.map(partial(self._add_rows, c, sigma), blocks(len(c), 16 * c.shape[1]))

    def _add_rows(self, c: Array, sigma: Array, block: slice, _worker: int) -> None:
        """Each row needs only the pairs P that link its string, so the product is about half the dense one."""
        pairs, targets, signs = self._links
        intermediate = np.empty((len(self._v), c.shape[1]))
        for row in range(block.start, block.stop):
            np.matmul(self._v[pairs[row]].T * signs[row], c[targets[row]], out=intermediate)
            sigma[row] += self._gather @ intermediate.ravel()
