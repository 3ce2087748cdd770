"""The energy of one Slater determinant."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, PositiveInt

import qcframe
from qcframe import Array, InputError, IntegralProvider, Orbitals, Solver, Wavefunction

_ORTHONORMAL = 1e-8
_SAME_LEVEL = 1e-6


class Determinant(Solver):
    """One determinant in the provider's own orthonormal orbitals, with no iteration.

    E = E₀ + Σ_σ Σ_i (h + ½J − ½K)^σ_ii over the occupied orbitals, and ε_p = (h + J − K)^σ_pp: Szabo and Ostlund,
    Modern Quantum Chemistry, sections 2.3 and 3.3.
    """

    name = "determinant"
    takes_terms = True

    class Options(qcframe.Options):
        alpha: tuple[PositiveInt, ...] | None = Field(
            None, description="Occupied orbitals, from 1. Default: the first."
        )
        beta: tuple[PositiveInt, ...] | None = Field(None, description="Occupied orbitals, from 1. Default: the first.")

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {"provider": {"name": "huckel", "bonds": [[1, 2], [2, 3], [3, 4]], "u": 1.0}}

    def check(self, provider: IntegralProvider) -> None:
        super().check(provider)
        self._occupations(provider)
        if np.abs(provider.overlap() - np.eye(provider.n_basis)).max() > _ORTHONORMAL:
            raise InputError(
                f"determinant needs orthonormal orbitals, which provider {provider.name} does not have",
                "Use it on an FCIDUMP file or a model, or choose a solver such as rhf.",
            )

    def solve(self, provider: IntegralProvider) -> Wavefunction:
        occupations, unit = self._occupations(provider), np.eye(provider.n_basis)
        density = occupations[:, None] * unit
        j, k = (matrices[0].diagonal(axis1=1, axis2=2) for matrices in provider.jk(density[None]))
        h = np.stack([provider.core_hamiltonian(spin).diagonal() for spin in (0, 1)])
        terms = {
            "constant": provider.constant_energy,
            "one_electron": float(np.vdot(occupations, h)),
            "coulomb": float(np.vdot(occupations, j)) / 2,
            "exchange": -float(np.vdot(occupations, k)) / 2,
        }
        for added in (term.evaluate(density) for term in self.context.terms(provider)):
            terms |= {name: terms.get(name, 0.0) + energy for name, energy in added.energies.items()}
            h = h + added.fock.diagonal(axis1=1, axis2=2)
        if self.options.alpha is None and self.options.beta is None and _out_of_order(h + j - k, occupations):
            self.context.warn(
                "The first orbitals, which are the ones occupied, are not the lowest in energy. "
                "List others in `alpha` and `beta`, or let solver rhf or uhf find them."
            )
        if np.array_equal(*occupations) and not provider.spin_dependent:
            orbitals = Orbitals(unit[None], (h + j - k)[:1], 2 * occupations[:1])
        else:
            orbitals = Orbitals(np.stack([unit, unit]), h + j - k, occupations)
        # ⟨S²⟩ = S_z² + half the unpaired electrons. It needs the overlap of alpha and beta orbitals, where they differ.
        spin = occupations[0] - occupations[1]
        s_squared = None if provider.spin_dependent else float(spin.sum() ** 2 / 4 + np.abs(spin).sum() / 2)
        return Wavefunction(terms, orbitals, s_squared=s_squared)

    def _occupations(self, provider: IntegralProvider) -> Array:
        occupations = np.zeros((2, provider.n_basis))
        for row, count, spin in zip(occupations, provider.n_electrons, ("alpha", "beta"), strict=True):
            listed = getattr(self.options, spin)
            numbers = range(1, count + 1) if listed is None else listed
            if not len(numbers) == len(set(numbers)) == count or max(numbers, default=0) > provider.n_basis:
                raise InputError(
                    f"`{spin}` lists the orbitals {list(numbers)}",
                    f"List {count} different ones, from 1 to {provider.n_basis}.",
                )
            row[[number - 1 for number in numbers]] = 1
        return occupations


def _out_of_order(energies: Array, occupations: Array) -> bool:
    """Whether either spin has an empty orbital below an occupied one."""
    highest = energies.max(axis=1, where=occupations > 0, initial=-np.inf)
    return bool(np.any(highest > energies.min(axis=1, where=occupations == 0, initial=np.inf) + _SAME_LEVEL))
