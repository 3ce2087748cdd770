"""What the models with one orbital on each site share."""

from __future__ import annotations

import numpy as np

from qcframe import Array, InputError, IntegralProvider
from qcframe_huckel.pi_system import PiSystem

_MATRICES_IN_AN_SCF = 40


class PiModel(IntegralProvider):
    """Orthonormal orbitals, one on each site of a π system."""

    default_analyzers = ("huckel",)

    def _set_up(self, system: PiSystem, electrons: int | None = None, multiplicity: int | None = None) -> None:
        """By default, the electrons and multiplicity are those of the sites and the molecule."""
        self.system, self.bond_rows, self.n_basis = system, system.bond_rows(), len(system.sites)
        n = self.n_basis
        self.context.resources.require_memory(8 * _MATRICES_IN_AN_SCF * n**2, f"a model of {n} sites")
        self.n_electrons = self._electron_counts(electrons, multiplicity)
        if self.molecule is not None:
            self.core_charges = system.core_charges(self.molecule)

    def overlap(self) -> Array:
        return np.eye(self.n_basis)

    def _electron_counts(self, electrons: int | None, multiplicity: int | None) -> tuple[int, int]:
        given = sum(site.electrons for site in self.system.sites.values())
        total = given - self.system.charge if electrons is None else electrons
        if multiplicity is None and self.molecule is not None:
            fits = (total + self.molecule.multiplicity) % 2 == 1
            multiplicity = self.molecule.multiplicity if fits or electrons is None else None
        unpaired = total % 2 if multiplicity is None else multiplicity - 1
        alpha, beta = (total + unpaired) // 2, (total - unpaired) // 2
        if alpha + beta != total or beta < 0 or alpha > self.n_basis:
            raise InputError(
                f"{total} π electrons on {self.n_basis} sites cannot have multiplicity {unpaired + 1}"
                if 0 <= total <= 2 * self.n_basis
                else f"{self.n_basis} sites cannot hold {total} π electrons",
                "Set the provider's `electrons` or `multiplicity`.",
            )
        return alpha, beta
