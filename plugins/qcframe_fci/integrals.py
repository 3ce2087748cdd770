"""The active space's integrals, and the choice of the orbitals that they are in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qcframe import Array, IntegralProvider, Orbitals
from qcframe.integrals import ActiveSpace, FrozenOption, cores_first, pair_count, pair_index

_SAME_INTEGRAL = 1e-7
_CORE_WEIGHT = 1.0  # added to the cores' occupations, to part them from the rest


@dataclass(frozen=True, eq=False)
class Integrals:
    orbitals: Array
    """(2, n, active)"""
    constant: float
    core: Array
    """h as (2, active, active)."""
    same_spin: tuple[Array, Array]
    opposite_spin: Array
    """These three are (pq|rs) as matrices over pairs: αααα and ββββ, then ααββ."""

    @classmethod
    def transform(cls, provider: IntegralProvider, space: ActiveSpace, coefficients: Array) -> Integrals:
        hamiltonian = space.hamiltonian(provider, coefficients)
        m = len(space.active)
        same_spin = [_square(packed, pair_count(m)) for packed in hamiltonian.two_electron[:2]]
        return cls(
            np.broadcast_to(coefficients[:, :, list(space.active)], (2, provider.n_basis, m)),
            hamiltonian.constant_energy,
            np.broadcast_to(hamiltonian.core, (2, m, m)),
            (same_spin[0], same_spin[-1]),
            hamiltonian.two_electron[2] if len(same_spin) == 2 else same_spin[0],
        )

    @property
    def spin_free(self) -> bool:
        """Whether both spins have the same integrals, so that H commutes with S²."""
        twins = (self.core[0], self.core[1]), self.same_spin, (self.same_spin[0], self.opposite_spin)
        return all(a is b or np.allclose(a, b, rtol=0, atol=_SAME_INTEGRAL) for a, b in twins)

    def determinant_energies(self, alpha: Array, beta: Array) -> Array:
        """⟨I|H|I⟩ less the constant, for every pair of alpha and beta occupations (string, orbital)."""
        pairs = pair_table(len(self.core[0]))
        coulomb = np.ix_(pairs.diagonal(), pairs.diagonal())
        own = [
            n @ h.diagonal() + np.vecdot(n @ (v[coulomb] - v[pairs, pairs]), n) / 2
            for n, h, v in zip((alpha, beta), self.core, self.same_spin, strict=True)
        ]
        return own[0][:, None] + own[1] + alpha @ self.opposite_spin[coulomb] @ beta.T


def pair_table(m: int) -> Array:
    return pair_index(*np.indices((m, m)))


def ordered_coefficients(provider: IntegralProvider, orbitals: Orbitals, frozen: FrozenOption) -> Array:
    """The reference's orbitals as `ActiveSpace` counts them. UHF's natural orbitals serve both spins where they can."""
    orbitals = cores_first(provider, orbitals, frozen)
    if orbitals.restricted or provider.spin_dependent:
        return orbitals.coefficients
    density = orbitals.density().sum(axis=0)
    if frozen == "auto" or frozen is True:  # natural orbitals with occupations near 2 mix core and valence at will
        cores = orbitals.coefficients[:, :, list(ActiveSpace.choose(provider, frozen).frozen)]
        density = density + _CORE_WEIGHT * (cores @ cores.mT).sum(axis=0)
    c = orbitals.coefficients[0]
    metric = provider.overlap() @ c
    # Many natural occupations are exactly 0 or 2; a trace of the orbital energies puts those in a useful order.
    tie_break = np.diag(1e-7 * np.arctan(orbitals.energies[0]))
    return (c @ np.linalg.eigh(tie_break - metric.T @ density @ metric)[1])[None]


def matched_spins(provider: IntegralProvider, space: ActiveSpace, coefficients: Array, given: Integrals) -> Integrals:
    """The integrals with the beta orbitals rotated into the alpha ones; or as given, if no rotation does that.

    An unrestricted FCIDUMP does not say how its two sets of orbitals overlap, and S² depends on it. But if both span
    one space, h + J[X] for any X is one operator written in two bases, so its eigenvectors give the rotation up to
    their signs, and a second X gives the signs.
    """
    pairs = pair_table(len(space.active))
    x = np.random.default_rng(0).normal(size=(2, len(given.opposite_spin)))
    alpha, beta = (
        given.core[0] + (x @ given.same_spin[0])[:, pairs],
        given.core[1] + (x @ given.opposite_spin)[:, pairs],
    )
    u, v = np.linalg.eigh(alpha[0])[1], np.linalg.eigh(beta[0])[1]
    agreement = (u.T @ alpha[1] @ u) * (v.T @ beta[1] @ v)  # its elements have the signs s_p s_q
    np.fill_diagonal(agreement, 0)
    signs = np.copysign(1, np.linalg.eigh(agreement)[1][:, -1])
    rotated = np.array(np.broadcast_to(coefficients, (2, *coefficients.shape[1:])))
    rotated[1][:, list(space.active)] = given.orbitals[1] @ (v * signs) @ u.T
    matched = Integrals.transform(provider, space, rotated)
    return matched if matched.spin_free else given


def _square(packed: Array, size: int) -> Array:
    matrix, lower = np.empty((size, size)), np.tri(size, dtype=bool)
    matrix[lower] = matrix.T[lower] = packed
    return matrix
