"""Cheap approximations to terms steer the iterations; exact builds correct them, and give the result.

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
    """A field whose dear terms are approximated. Only `check` and `carried` give precise states."""

    def __init__(self, field: MeanField, approximations: Sequence[Term | None]) -> None:
        terms = [rough or exact for rough, exact in zip(approximations, field.terms, strict=True)]
        super().__init__(field.provider, terms, field.restricted, field.X)
        self._field = field
        self._approximated = [exact for rough, exact in zip(approximations, field.terms, strict=True) if rough]
        self.defect = np.zeros((len(field.occupations), 1, 1))
        """Δ, in the provider's basis."""
        self._offset = 0.0
        self._latest: tuple[Array, float, list[Contribution]] = np.empty(0), 0.0, []
        self._checked = np.empty(0)
        self._pairs: dict[int, tuple[Contribution, Contribution]] = {}
        """Each approximated term's exact and rough parts, at the density that was last checked."""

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
    def steers_integrals(self) -> bool:
        return any(isinstance(term, CoulombExchange) for term in self._approximated)

    @property
    def has_early_check(self) -> bool:
        """Whether a grid is approximated beside J and K. It is rougher than they are, and cheaper to correct."""
        return self.steers_integrals and len(self._approximated) > 1

    def check(self, state: State, tolerance: float, *, early: bool = False) -> State:
        """The state that was last evaluated, with the exact terms. These also correct the states after it.

        An `early` check leaves J and K as they are.
        """
        density, latest_tolerance, parts = self._latest
        exact, self._pairs = list(parts), {}
        for index, (term, own) in enumerate(zip(self._field.terms, self.terms, strict=True)):
            if not (early and isinstance(term, CoulombExchange)) and (term is not own or latest_tolerance > tolerance):
                exact[index] = term.evaluate(density, tolerance)
                self._pairs |= {index: (exact[index], parts[index])} if term is not own else {}
        self._checked = density
        self.defect = np.asarray(sum(true.fock - rough.fock for true, rough in self._pairs.values()))
        gap = fsum(_energy(true) - _energy(rough) for true, rough in self._pairs.values())
        self._offset = gap - trace_over_spins(density, self.defect)
        return State(state.orbitals, state.occupations, *self._summed(exact), state.tolerance if early else tolerance)

    def carried(self, state: State, tolerance: float) -> State:
        """The state that was last evaluated, so near the last check that the exact terms can be carried to it.

        E[D] = E[D₀] + tr (D − D₀) (F[D₀] + ½ δF̃), in which the error of the rough change δF̃ meets only D − D₀.
        """
        density, parts = self._latest[0], list(self._latest[2])
        for index, (true, rough) in self._pairs.items():
            step = parts[index].fock - rough.fock
            changes = {name: parts[index].energies.get(name, 0) - rough.energies.get(name, 0) for name in true.energies}
            missed = trace_over_spins(density - self._checked, true.fock + step / 2) - fsum(changes.values())
            energies = {name: true.energies[name] + change + missed / len(changes) for name, change in changes.items()}
            parts[index] = Contribution(energies, true.fock + step)
        return State(state.orbitals, state.occupations, *self._summed(parts), tolerance)


def corrected(earlier: State, before: State, after: State) -> State:
    """An earlier state as it would have been with the correction that turned `before` into `after`."""
    shift = after.spin_fock - before.spin_fock
    gain = after.energy - before.energy + trace_over_spins(earlier.density - after.density, shift[: len(after.density)])
    energies = {_CORRECTION: earlier.energy + gain}
    return replace(earlier, energy_terms=energies, spin_fock=earlier.spin_fock + shift)


def _energy(part: Contribution) -> float:
    return fsum(part.energies.values())
