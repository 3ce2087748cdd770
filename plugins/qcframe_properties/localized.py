"""Localised occupied orbitals."""

from typing import Literal

import numpy as np
from pydantic import Field

import qcframe
from qcframe import Analysis, Analyzer, Array, IntegralProvider, Multipoles, Table, Wavefunction
from qcframe_properties.diagonals import maximize_diagonals
from qcframe_properties.inputs import atom_names, atom_sums, basis_of, caveats, molecule_of, orbitals_of

_SMALLEST_SHARE_SHOWN = 0.05


class LocalizedOrbital(Analysis):
    spin: Literal["alpha", "beta", "both"]
    energy: float
    """The diagonal element of the Fock matrix."""
    center: Array | None
    """⟨r⟩, in bohr."""
    atoms: dict[str, float]
    """The Mulliken shares of the atoms that hold 5% or more."""


class LocalizationAnalysis(Analysis):
    method: str
    converged: bool
    orbitals: list[LocalizedOrbital]
    coefficients: Array
    """(basis function, orbital), in the order of `orbitals`."""
    notes: list[str]

    def tables(self) -> list[Table]:
        rows = [
            (
                str(number),
                orbital.spin,
                f"{orbital.energy:.4f}",
                "  ".join(f"{atom} {share:.0%}" for atom, share in orbital.atoms.items()),
                *(f"{value:z.3f}" for value in (() if orbital.center is None else orbital.center)),
            )
            for number, orbital in enumerate(self.orbitals, 1)
        ]
        columns = ("Orbital", "Spin", "Energy", "Atoms", "x (bohr)", "y", "z")
        return [Table(f"Localised orbitals ({self.method.title()})", columns, rows, " ".join(self.notes))]


class LocalizedOrbitals(Analyzer):
    """Occupied orbitals rotated into cores, bonds and lone pairs.

    Boys' method maximises Σ_i ⟨i|r|i⟩² (Rev. Mod. Phys. 32, 296 (1960)). Pipek and Mezey's maximises the sum of the
    squares of each orbital's Mulliken populations, and keeps σ and π apart (J. Chem. Phys. 90, 4916 (1989)).
    """

    name = "localized-orbitals"

    class Options(qcframe.Options):
        method: Literal["pipek-mezey", "boys"] = Field("pipek-mezey", description="The measure of locality.")

    def check(self, provider: IntegralProvider) -> None:
        if self.options.method == "boys":
            provider.require(Multipoles, "Boys localisation")
        else:
            basis_of(provider, "Pipek-Mezey localisation")

    def analyze(self, wavefunction: Wavefunction, provider: IntegralProvider) -> LocalizationAnalysis:
        self.check(provider)
        orbitals, overlap = orbitals_of(wavefunction, self.name), provider.overlap()
        dipoles = provider.require(Multipoles, self.name).multipoles(1) if provider.offers(Multipoles) else None
        sets = [("both", 0, 2), ("alpha", 0, 1)] if orbitals.restricted else [("alpha", 0, 1), ("beta", 1, 1)]
        blocks, described, converged = [np.empty((provider.n_basis, 0))], [], True
        for spin, channel, occupation in sets:
            chosen = orbitals.occupations[channel].round() == occupation
            if not chosen.any():
                continue
            C = orbitals.coefficients[channel][:, chosen]
            boys = self.options.method == "boys"
            U, reached = maximize_diagonals(C.T @ dipoles @ C if boys else self._populations(provider, overlap, C))
            energies = orbitals.energies[channel][chosen] @ U**2
            C, converged = (C @ U)[:, np.argsort(energies)], converged and reached
            blocks.append(C * np.sign(C[np.abs(C).argmax(axis=0), np.arange(len(U))]))
            for c, energy in zip(C.T, np.sort(energies), strict=True):
                center = None if dipoles is None else dipoles @ c @ c
                atoms = _main_atoms(provider, c * (overlap @ c))
                described.append(LocalizedOrbital(spin=spin, energy=energy, center=center, atoms=atoms))
        notes = caveats(wavefunction) + ([] if converged else ["The localisation did not converge."])
        return LocalizationAnalysis(
            method=self.options.method,
            converged=converged,
            orbitals=described,
            coefficients=np.hstack(blocks),
            notes=notes,
        )

    def _populations(self, provider: IntegralProvider, overlap: Array, C: Array) -> Array:
        """Each atom's Mulliken population operator in these orbitals."""
        by_atom, SC = atom_sums(molecule_of(provider, self.name), basis_of(provider, self.name)), overlap @ C
        self.context.resources.require_memory(24 * len(by_atom) * C.shape[1] ** 2, self.name, 'use method "boys"')
        Q = np.array([C[functions > 0].T @ SC[functions > 0] for functions in by_atom])
        return (Q + Q.mT) / 2


def _main_atoms(provider: IntegralProvider, populations: Array) -> dict[str, float]:
    if provider.molecule is None or provider.basis is None:
        return {}
    shares, names = np.bincount(provider.basis.function_atoms, populations), atom_names(provider.molecule)
    return {names[atom]: shares[atom] for atom in np.argsort(-shares) if shares[atom] >= _SMALLEST_SHARE_SHOWN}
