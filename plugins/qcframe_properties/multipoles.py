"""Dipole and quadrupole moments."""

from typing import Literal

import numpy as np
from pydantic import Field

import qcframe
from qcframe import Analysis, Analyzer, Array, InputError, IntegralProvider, Multipoles, Table, Wavefunction
from qcframe.units import DEBYE_PER_AU
from qcframe_properties.inputs import caveats, core_charges_of, densities_of, molecule_of

_SQUARE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]  # from xx, xy, xz, yy, yz, zz


class MultipoleAnalysis(Analysis):
    origin: Array
    dipole: Array
    """It points from negative to positive charge."""
    dipole_debye: Array
    quadrupole: Array | None
    """Traceless: Θ_ij = ½ Σ q (3 r_i r_j − r² δ_ij)."""
    second_moments: Array | None
    """Σ q r_i r_j."""
    notes: list[str]

    def tables(self) -> list[Table]:
        rows = [
            (name, *(f"{value:z.6f}" for value in (*vector, np.linalg.norm(vector))))
            for name, vector in (("Dipole (a.u.)", self.dipole), ("Dipole (debye)", self.dipole_debye))
        ]
        if self.quadrupole is not None:
            for axis, row in zip("xyz", self.quadrupole, strict=True):
                rows.append((f"Quadrupole {axis} (a.u.)", *(f"{value:z.6f}" for value in row)))
        return [Table("Multipole moments", ("", "x", "y", "z", "Total"), rows, " ".join(self.notes))]


class MultipoleMoments(Analyzer):
    """The dipole and traceless quadrupole moments of the nuclei and electrons (Buckingham's convention)."""

    name = "multipoles"
    needs = (Multipoles,)

    class Options(qcframe.Options):
        order: Literal[1, 2] = Field(2, description="1 for the dipole alone.")
        origin: tuple[float, float, float] | Literal["center-of-charge", "center-of-mass"] = Field(
            (0.0, 0.0, 0.0),
            description='A point in bohr, "center-of-charge" for that of the nuclei, or "center-of-mass".',
        )

    def check(self, provider: IntegralProvider) -> None:
        super().check(provider)
        core_charges_of(provider, self.name)

    def analyze(self, wavefunction: Wavefunction, provider: IntegralProvider) -> MultipoleAnalysis:
        integrals, molecule = provider.require(Multipoles, self.name), molecule_of(provider, self.name)
        density, charges = densities_of(wavefunction, self.name).sum(axis=0), core_charges_of(provider, self.name)
        if self.options.origin == "center-of-charge":
            origin = molecule.nuclear_charges @ molecule.coordinates / max(molecule.nuclear_charges.sum(), 1)
        elif self.options.origin == "center-of-mass":
            masses = molecule.atomic_masses() * (~molecule.ghosts | molecule.ghosts.all())
            origin = np.average(molecule.coordinates, axis=0, weights=masses)
        else:
            origin = np.array(self.options.origin)
        positions, notes = molecule.coordinates - origin, caveats(wavefunction, from_density=True)
        dipole = charges @ positions - np.tensordot(integrals.multipoles(1, origin), density)
        if round(charges.sum()) != sum(provider.n_electrons):
            notes.append("The moments of an ion depend on the origin.")
        second = traceless = None
        if self.options.order == 2:
            try:
                electronic = np.tensordot(integrals.multipoles(2, origin), density)[_SQUARE]
            except InputError:
                notes.append(f"Provider {provider.name} has no integrals for the quadrupole.")
            else:
                second = (positions.T * charges) @ positions - electronic
                traceless = (3 * second - np.trace(second) * np.eye(3)) / 2
        return MultipoleAnalysis(
            origin=origin,
            dipole=dipole,
            dipole_debye=dipole * DEBYE_PER_AU,
            quadrupole=traceless,
            second_moments=second,
            notes=notes,
        )
