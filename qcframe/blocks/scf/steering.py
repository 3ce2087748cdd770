"""Cheap, approximate J and K steer the iterations; exact builds correct them, and alone decide convergence."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qcframe.blocks.scf.mean_field import MeanField, State
from qcframe.blocks.scf.terms import PRECISE, trace_over_spins
from qcframe.blocks.scf.two_electron import CoulombExchange
from qcframe.door.interfaces.capabilities import ApproximateJK
from qcframe.door.interfaces.term import Contribution, Term
from qcframe.ground.arrays import Array


class CorrectedApproximation(Term):
    """Defect correction: G[D] ≈ G̃[D] + Δ, where Δ = G[D₀] − G̃[D₀] at the density D₀ of the last exact build.

    The error is that of G̃[D − D₀], so each exact build gains the two or three digits to which G̃ is good.
    """

    def __init__(self, exact: CoulombExchange, provider: ApproximateJK) -> None:
        self._exact, self._provider = exact, provider
        self._defect: Array | float = 0.0
        self._offset = 0.0
        self._latest = np.empty(0)
        self.measuring = False
        """Whether the next build is exact, and renews Δ. It must have the density of the one before."""

    def evaluate(self, density: Array, tolerance: float = 0.0) -> Contribution:
        if self.measuring:
            exact = self._exact.evaluate(density, tolerance)
            self._defect = exact.fock - self._latest
            self._offset = -trace_over_spins(density, self._defect) / 2
            return exact
        (coulomb,), (exchange,) = self._potentials(density[None], tolerance)
        self._latest = coulomb + exchange
        energies = {
            "coulomb": trace_over_spins(density, coulomb) / 2,
            "exchange": trace_over_spins(density, exchange / 2 + self._defect) + self._offset,
        }
        return Contribution(energies, self._latest + self._defect)

    def response(self, density: Array, changes: Array, tolerance: float = 0.0) -> Array:
        return np.add(*self._potentials(changes, min(tolerance, PRECISE)))

    def _potentials(self, densities: Array, tolerance: float) -> tuple[Array, Array]:
        j, k = self._provider.approximate_jk(densities, tolerance=tolerance)
        return 2 / densities.shape[1] * j, -self._exact.exchange * k


class Steering(MeanField):
    """A field with its Coulomb and exchange term approximated. Only `check` gives a precise state."""

    def __init__(self, field: MeanField, exact: CoulombExchange) -> None:
        self._term = CorrectedApproximation(exact, field.provider.require(ApproximateJK, "steering"))
        terms = [self._term if term is exact else term for term in field.terms]
        super().__init__(field.provider, terms, field.restricted, field.X)
        self._field = field

    @classmethod
    def of(cls, field: MeanField) -> Steering | None:
        """None unless exchange is what costs, and the provider has an approximation that pays."""
        exact = next((term for term in field.terms if type(term) is CoulombExchange), None)
        if exact and exact.exchange and not exact.long_range_exchange and field.provider.offers(ApproximateJK):
            return cls(field, exact)
        return None

    def occupy(self, fock: Array) -> tuple[Array, Array]:
        return self._field.occupy(fock)

    def evaluate(self, orbitals: Array, occupations: Array, tolerance: float = 0.0) -> State:
        return replace(super().evaluate(orbitals, occupations, tolerance), tolerance=max(tolerance, 10 * PRECISE))

    def check(self, state: State, tolerance: float) -> State:
        """The latest state with exact integrals, which also correct the states after it."""
        self._term.measuring = True
        try:
            return super().evaluate(state.orbitals, state.occupations, tolerance)
        finally:
            self._term.measuring = False
