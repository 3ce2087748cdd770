"""Atomic charges, spin populations and bond orders."""

import numpy as np

from qcframe import Analysis, Analyzer, Array, IntegralProvider, Table, Wavefunction
from qcframe_properties.inputs import (
    atom_names,
    atom_sums,
    basis_of,
    caveats,
    core_charges_of,
    densities_of,
    molecule_of,
)

_WEAKEST_BOND_SHOWN = 0.1


class PopulationAnalysis(Analysis):
    atoms: list[str]
    mulliken: Array
    """Each atom's net charge."""
    lowdin: Array
    mulliken_spin: Array
    """Each atom's alpha electrons less its beta electrons."""
    lowdin_spin: Array
    bond_orders: Array
    """Mayer's, (atom, atom), with a zero diagonal."""
    notes: list[str]

    def tables(self) -> list[Table]:
        columns = {"Mulliken charge": self.mulliken, "Löwdin charge": self.lowdin}
        if np.abs(self.mulliken_spin).max() > 1e-6:
            columns |= {"Mulliken spin": self.mulliken_spin, "Löwdin spin": self.lowdin_spin}
        rows = [
            (name, *(f"{values[atom]:z.5f}" for values in columns.values())) for atom, name in enumerate(self.atoms)
        ]
        bonds = [
            (f"{self.atoms[first]}-{self.atoms[second]}", f"{self.bond_orders[first, second]:.4f}")
            for first, second in np.argwhere(np.triu(self.bond_orders) >= _WEAKEST_BOND_SHOWN)
        ]
        shown = [Table("Populations", ("Atom", *columns), rows, " ".join(self.notes))]
        return [*shown, Table("Mayer bond orders", ("Bond", "Order"), bonds)] if bonds else shown


class Populations(Analyzer):
    """Mulliken and Löwdin charges and spin populations, and Mayer bond orders.

    Mulliken's populations sum (DS)_pp over an atom's functions, and Löwdin's sum (S^½ D S^½)_pp. The bond order is
    B_AB = 2 Σ_σ Σ_{p∈A, q∈B} (D^σ S)_pq (D^σ S)_qp; Mayer, Chem. Phys. Lett. 97, 270 (1983).
    """

    name = "populations"

    def check(self, provider: IntegralProvider) -> None:
        basis_of(provider, self.name)
        core_charges_of(provider, self.name)

    def analyze(self, wavefunction: Wavefunction, provider: IntegralProvider) -> PopulationAnalysis:
        basis, molecule = basis_of(provider, self.name), molecule_of(provider, self.name)
        D, S, by_atom = densities_of(wavefunction, self.name), provider.overlap(), atom_sums(molecule, basis)
        values, vectors = np.linalg.eigh(S)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        DS, charges = D @ S, core_charges_of(provider, self.name)
        mulliken, lowdin = (np.einsum("ap,spp->sa", by_atom, matrix) for matrix in (DS, root @ D @ root))
        bond_orders = 2 * by_atom @ (DS * DS.mT).sum(axis=0) @ by_atom.T
        np.fill_diagonal(bond_orders, 0)
        return PopulationAnalysis(
            atoms=atom_names(molecule),
            mulliken=charges - mulliken.sum(axis=0),
            lowdin=charges - lowdin.sum(axis=0),
            mulliken_spin=mulliken[0] - mulliken[1],
            lowdin_spin=lowdin[0] - lowdin[1],
            bond_orders=bond_orders,
            notes=caveats(wavefunction, from_density=True),
        )
