"""Total spin, where alpha and beta electrons share their orbitals."""

from __future__ import annotations

from math import comb, isqrt

import numpy as np

from qcframe import Array
from qcframe_fci.strings import Strings


def count_states(n_orbitals: int, n_electrons: tuple[int, int], multiplicity: int | None) -> int:
    """How many states of this multiplicity (or of any) have these numbers of alpha and beta electrons."""
    fewer, more = sorted(n_electrons)
    if multiplicity is None:
        return comb(n_orbitals, more) * comb(n_orbitals, fewer)
    flips, odd = divmod(multiplicity - 1 - (more - fewer), 2)
    if odd or not 0 <= flips <= fewer:
        return 0
    with_this_or_more, with_more = (
        comb(n_orbitals, more + k) * comb(n_orbitals, fewer - k) if k <= fewer else 0 for k in (flips, flips + 1)
    )
    return with_this_or_more - with_more


class Spin:
    """S² = S₋ S₊ + M(M + 1), with S₊ = Σ_p a†_pα a_pβ."""

    def __init__(self, alpha: Strings, beta: Strings) -> None:
        m = alpha.n_orbitals
        self._projection = (alpha.n_electrons - beta.n_electrons) / 2
        self._highest = self._projection + min(beta.n_electrons, m - alpha.n_electrons)
        self._moves: list[tuple[Array, Array, Array]] = []
        self._raised_size = 0
        if self._highest > self._projection:
            raised, lowered_size = Strings(m, alpha.n_electrons + 1), comb(m, beta.n_electrons - 1)
            self._raised_size = raised.size * lowered_size
            self._moves = [_flip(orbital, raised, beta, lowered_size) for orbital in range(m)]

    def squared(self, c: Array) -> Array:
        """S² C, for flat coefficients."""
        raised = np.zeros(self._raised_size)
        for sources, targets, signs in self._moves:
            np.add.at(raised, targets, signs * c.take(sources))
        result = self._projection * (self._projection + 1) * c
        for sources, targets, signs in self._moves:
            np.add.at(result, sources, signs * raised.take(targets))
        return result

    def parity(self, multiplicity: int | None) -> int:
        """With as many alpha electrons as beta, Cᵀ = (−1)^S C. That sign, or else 0."""
        return (-1) ** (multiplicity // 2) if multiplicity and self._projection == 0 else 0

    def project(self, c: Array, multiplicity: int) -> Array:
        """The part of C with this multiplicity, by the projector of Löwdin, Phys. Rev. 97, 1509 (1955)."""
        wanted, parity = (multiplicity - 1) / 2, self.parity(multiplicity)
        if parity:  # which removes every other spin at little cost
            square = c.reshape(isqrt(len(c)), -1)
            c = (square + parity * square.T).ravel() / 2
        for other in np.arange(self._highest, abs(self._projection) - 0.5, -1):
            if other != wanted and not (parity and (other - wanted) % 2):
                c = (self.squared(c) - other * (other + 1) * c) / (wanted * (wanted + 1) - other * (other + 1))
        return c


def _flip(orbital: int, raised: Strings, beta: Strings, lowered_size: int) -> tuple[Array, Array, Array]:
    """The determinants in which the orbital's beta electron can turn to alpha, what they become, and the signs."""
    alpha_after, alpha_before, alpha_signs = _removals(raised, orbital)
    beta_before, beta_after, beta_signs = _removals(beta, orbital)
    return (
        np.add.outer(alpha_before * np.intp(beta.size), beta_before).ravel(),
        np.add.outer(alpha_after * np.intp(lowered_size), beta_after).ravel(),
        np.outer(alpha_signs, beta_signs).ravel(),
    )


def _removals(strings: Strings, orbital: int) -> tuple[Array, Array, Array]:
    orbitals, targets, signs = strings.annihilations
    holding = np.nonzero(orbitals == orbital)
    return holding[0], targets[holding], signs[holding]
