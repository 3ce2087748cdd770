"""Cheap approximations to terms steer the iterations; exact builds correct them, and alone decide convergence.

Defect correction: F[D] ≈ F̃[D] + Δ, where Δ = F[D₀] − F̃[D₀] at the density D₀ of the last exact build. The error is
that of F̃[D] − F̃[D₀], so each exact build gains the two or three digits to which F̃ is good.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import fsum

import numpy as np

from qcframe.blocks.scf.mean_field import MeanField, State
from qcframe.blocks.scf.terms import PRECISE, trace_over_spins
from qcframe.blocks.scf.two_electron import CoulombExchange
from qcframe.door.interfaces.term import Contribution, Term
from qcframe.ground.arrays import Array

_CORRECTION = "correction"


class Steering(MeanField):
    """A field whose dear terms are approximated. Only `check` gives a precise state."""

    def __init__(self, field: MeanField, approximations: Sequence[Term | None]) -> None:
        terms = [rough or exact for rough, exact in zip(approximations, field.terms, strict=True)]
        super().__init__(field.provider, terms, field.restricted, field.X)
        self._field = field
        self.defect = np.zeros((len(field.occupations), 1, 1))
        """Δ, in the provider's basis."""
        self._offset = 0.0
        self._latest: tuple[Array, float, list[Contribution]] = np.empty(0), 0.0, []

    @classmethod
    def of(cls, field: MeanField) -> Steering | None:
        """None unless some term has an approximation that pays."""
        approximations = [term.approximation() for term in field.terms]
        return cls(field, approximations) if any(approximations) else None

    def occupy(self, fock: Array) -> tuple[Array, Array]:
        return self._field.occupy(fock)

    def evaluate(self, orbitals: Array, occupations: Array, tolerance: float = 0.0) -> State:
        return replace(super().evaluate(orbitals, occupations, tolerance), tolerance=max(tolerance, 10 * PRECISE))

    def build(self, density: Array, tolerance: float = 0.0) -> tuple[dict[str, float], Array]:
        parts = [term.evaluate(density, tolerance) for term in self.terms]
        self._latest = density, tolerance, parts
        defect = np.broadcast_to(self.defect, density.shape)
        energy = self._offset + trace_over_spins(density, defect)
        return self._summed([*parts, Contribution({_CORRECTION: energy} if energy else {}, defect)])

    @property
    def has_early_check(self) -> bool:
        """Whether a grid is approximated beside J and K. It is rougher than they are, and cheaper to correct."""
        pairs = zip(self._field.terms, self.terms, strict=True)
        return len({isinstance(term, CoulombExchange) for term, own in pairs if term is not own}) == 2

    def check(self, state: State, tolerance: float, *, early: bool = False) -> State:
        """The state that was last evaluated, with the exact terms. These also correct the states after it.

        An `early` check leaves J and K as they are.
        """
        density, latest_tolerance, rough = self._latest
        exact = [
            part
            if (early and isinstance(term, CoulombExchange)) or (term is own and latest_tolerance <= tolerance)
            else term.evaluate(density, tolerance)
            for term, own, part in zip(self._field.terms, self.terms, rough, strict=True)
        ]
        self.defect = np.asarray(sum(part.fock for part in exact) - sum(part.fock for part in rough))
        self._offset = _energy(exact) - _energy(rough) - trace_over_spins(density, self.defect)
        return State(state.orbitals, state.occupations, *self._summed(exact), state.tolerance if early else tolerance)


def corrected(earlier: State, before: State, after: State) -> State:
    """An earlier state as it would have been with the correction that turned `before` into `after`."""
    shift = after.spin_fock - before.spin_fock
    gain = after.energy - before.energy + trace_over_spins(earlier.density - after.density, shift[: len(after.density)])
    energies = {_CORRECTION: earlier.energy + gain}
    return replace(earlier, energy_terms=energies, spin_fock=earlier.spin_fock + shift)


def _energy(parts: Sequence[Contribution]) -> float:
    return fsum(energy for part in parts for energy in part.energies.values())
