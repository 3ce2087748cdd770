"""What Hückel theory reports: π charges, bond orders and the delocalisation energy."""

from pathlib import Path
from typing import Any

import numpy as np

from qcframe import Analysis, Analyzer, Array, InputError, IntegralProvider, Orbitals, Table, Wavefunction
from qcframe_huckel.simple import Huckel

_DEGENERATE = 1e-8  # in units of β


class HuckelAnalysis(Analysis):
    sites: list[int]
    pi_charges: Array
    """The π electrons on each site, q_r = P_rr."""
    net_charges: Array
    """The electrons that each site gave, less q_r."""
    spin_populations: Array
    bonds: list[tuple[int, int]]
    bond_orders: Array
    """p_rs = P_rs, with the sign of k, so that bonding is positive across a Möbius twist too."""
    pi_energy_beta: float | None
    """The x of E = nα + xβ."""
    delocalization_energy: float | None
    delocalization_energy_beta: float | None
    notes: list[str]

    def tables(self) -> list[Table]:
        columns = {"π charge": self.pi_charges, "Net charge": self.net_charges}
        if np.abs(self.spin_populations).max() > 1e-6:
            columns["Spin"] = self.spin_populations
        sites = [
            (str(site), *(f"{each[row]:z.4f}" for each in columns.values())) for row, site in enumerate(self.sites)
        ]
        bonds = [(f"{a}-{b}", f"{order:z.4f}") for (a, b), order in zip(self.bonds, self.bond_orders, strict=True)]
        energies = []
        if self.pi_energy_beta is not None:
            energies.append(("π energy", f"{self.pi_charges.sum():.0f} α + {self.pi_energy_beta:z.4f} β"))
        if self.delocalization_energy_beta is not None:
            energies.append(("Delocalisation energy", f"{self.delocalization_energy_beta:z.4f} β"))
        tables = [
            Table("Hückel energies", (), energies),
            Table("π charges", ("Site", *columns), sites, " ".join(self.notes)),
            Table("π bond orders", ("Bond", "Order"), bonds),
        ]
        return [table for table in tables if table.rows]


class HuckelAnalyzer(Analyzer):
    """π charges, Coulson's bond orders and the delocalisation energy. It runs in every job on the huckel provider."""

    name = "huckel"

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {"provider": {"name": "huckel", "bonds": [[1, 2], [2, 3], [3, 4]]}}

    def check(self, provider: IntegralProvider) -> None:
        _model(provider)

    def analyze(self, wavefunction: Wavefunction, provider: IntegralProvider) -> HuckelAnalysis:
        model = _model(provider)
        system, options, electrons = model.system, model.options, sum(model.n_electrons)
        densities, notes = _densities(wavefunction, model)
        total = densities.sum(axis=0)
        pi_energy = delocalization = None
        if options.u == 0 and options.beta != 0:
            from qcframe_huckel.lewis import localized_energy

            pi_energy = (wavefunction.energy - electrons * options.alpha) / options.beta
            shifted = model.core_hamiltonian() - options.alpha * model.overlap()
            reference = localized_energy(shifted, model.bond_rows, electrons)
            if reference is None:
                notes.append("The best localised structure was not found, so there is no delocalisation energy.")
            else:
                delocalization = pi_energy - reference / options.beta
        return HuckelAnalysis(
            sites=list(system.sites),
            pi_charges=np.diag(total),
            net_charges=[site.electrons for site in system.sites.values()] - np.diag(total),
            spin_populations=np.diag(densities[0] - densities[1]),
            bonds=list(system.bonds),
            bond_orders=total[tuple(model.bond_rows.T)] * np.copysign(1, list(system.bonds.values())),
            pi_energy_beta=pi_energy,
            delocalization_energy=delocalization and delocalization * options.beta,
            delocalization_energy_beta=delocalization,
            notes=notes,
        )


def _model(provider: IntegralProvider) -> Huckel:
    if not isinstance(provider, Huckel):
        raise InputError(f"analyzer huckel needs provider huckel, not {provider.name}", "Try analyzer populations.")
    return provider


def _densities(wavefunction: Wavefunction, model: Huckel) -> tuple[Array, list[str]]:
    densities = wavefunction.spin_densities()
    if densities is None:
        raise InputError("analyzer huckel needs a density, which this solver did not give")
    notes = []
    if wavefunction.density is None and wavefunction.orbitals is not None:
        if "correlation" in wavefunction.energy_terms:
            notes.append("This describes the reference determinant, without correlation.")
        shared = _shared_evenly(wavefunction.orbitals, _DEGENERATE * abs(model.options.beta))
        if model.options.u == 0 and not np.allclose(shared, densities):
            return shared, [*notes, "The electrons of a partly filled level are shared equally among its orbitals."]
    return densities, notes


def _shared_evenly(orbitals: Orbitals, window: float) -> Array:
    """The densities with each degenerate level evenly filled. Without repulsion, none of its orbitals is favoured."""
    alike = np.abs(orbitals.energies[:, :, None] - orbitals.energies[:, None]) <= window
    occupations = np.mean(alike * orbitals.spin_occupations()[:, None], axis=2) / alike.mean(axis=2)
    return (orbitals.coefficients * occupations[:, None]) @ orbitals.coefficients.mT
