"""The static dipole polarisability."""

import numpy as np

from qcframe import Analysis, Analyzer, Array, IntegralProvider, Multipoles, Table, Wavefunction
from qcframe.scf import SCFSolver
from qcframe_properties.inputs import caveats


class PolarizabilityAnalysis(Analysis):
    tensor: Array
    isotropic: float
    anisotropy: float
    """√((3 tr α² − (tr α)²) / 2)"""
    notes: list[str]

    def tables(self) -> list[Table]:
        rows = [(axis, *(f"{value:z.4f}" for value in row)) for axis, row in zip("xyz", self.tensor, strict=True)]
        summary = f"Isotropic {self.isotropic:.4f}, anisotropy {self.anisotropy:.4f}."
        return [Table("Polarisability (a.u.)", ("", "x", "y", "z"), rows, " ".join([summary, *self.notes]))]


class Polarizability(Analyzer):
    """The static dipole polarisability of an SCF solution, from the coupled-perturbed equations.

    α_ij = 2 r_i · (A + B)⁻¹ r_j, where r is the dipole operator between the ground state and its excitations.
    """

    name = "polarizability"
    needs = (Multipoles,)

    def check(self, provider: IntegralProvider) -> None:
        super().check(provider)
        SCFSolver.of(provider, self.name)

    def analyze(self, wavefunction: Wavefunction, provider: IntegralProvider) -> PolarizabilityAnalysis:
        response = SCFSolver.of(provider, self.name).response(provider, wavefunction)
        dipoles = response.vectors(provider.require(Multipoles, self.name).multipoles(1))
        tensor = 2 * dipoles @ response.solve(dipoles)[0].T
        tensor, notes = (tensor + tensor.T) / 2, caveats(wavefunction)
        if wavefunction.stable is False:
            notes.append("The SCF solution is a saddle point, so its response may be unphysical.")
        isotropic = np.trace(tensor) / 3
        anisotropy = np.sqrt(1.5) * np.linalg.norm(tensor - isotropic * np.eye(3))
        return PolarizabilityAnalysis(tensor=tensor, isotropic=isotropic, anisotropy=anisotropy, notes=notes)
