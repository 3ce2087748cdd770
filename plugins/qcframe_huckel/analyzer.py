"""What Hückel theory reports: π charges, bond orders and the delocalisation energy."""

from pathlib import Path
from typing import Any

import numpy as np

from qcframe import Analysis, Analyzer, Array, InputError, IntegralProvider, Orbitals, Table, Wavefunction
from qcframe_huckel.lewis import localized_energy
from qcframe_huckel.pi_model import PiModel
from qcframe_huckel.simple import Huckel

_DEGENERATE = 1e-8  # in units of β


class HuckelAnalysis(Analysis):
    """Charges and bond orders are None if the solver gave no density; energies, if the electrons repel."""

    sites: list[int]
    bonds: list[tuple[int, int]]
    pi_charges: Array | None = None
    """The π electrons on each site, q_r = P_rr."""
    net_charges: Array | None = None
    """The electrons that each site gave, less q_r."""
    spin_populations: Array | None = None
    bond_orders: Array | None = None
    """p_rs = P_rs, with the sign of k, so that bonding is positive across a Möbius twist too."""
    pi_electrons: int
    pi_energy_beta: float | None = None
    """The x of E = nα + xβ."""
    delocalization_energy: float | None = None
    delocalization_energy_beta: float | None = None
    notes: list[str]

    def tables(self) -> list[Table]:
        facts = [("Sites", str(len(self.sites))), ("π electrons", str(self.pi_electrons))]
        if self.pi_energy_beta is not None:
            facts.append(("π energy", f"{self.pi_electrons} α + {self.pi_energy_beta:z.4f} β"))
        if self.delocalization_energy_beta is not None:
            facts.append(("Delocalisation energy", f"{self.delocalization_energy_beta:z.4f} β"))
        summary = Table("π-electron model", (), facts, " ".join(self.notes))
        if self.bond_orders is None:
            return [summary]
        columns = np.array([self.pi_charges, self.net_charges, self.spin_populations]).T
        shown = 3 if np.abs(columns[:, 2]).max() > 1e-6 else 2
        sites = [(str(n), *(f"{x:z.4f}" for x in row[:shown])) for n, row in zip(self.sites, columns, strict=True)]
        bonds = [(f"{a}-{b}", f"{order:z.4f}") for (a, b), order in zip(self.bonds, self.bond_orders, strict=True)]
        return [
            summary,
            Table("π charges", ("Site", *("π charge", "Net charge", "Spin")[:shown]), sites),
            Table("π bond orders", ("Bond", "Order"), bonds),
        ]


class HuckelAnalyzer(Analyzer):
    """π charges, Coulson's bond orders and the delocalisation energy. It runs in every huckel or ppp job."""

    name = "huckel"

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {"provider": {"name": "huckel", "bonds": [[1, 2], [2, 3], [3, 4]]}}

    def check(self, provider: IntegralProvider) -> None:
        _model(provider)

    def analyze(self, wavefunction: Wavefunction, provider: IntegralProvider) -> HuckelAnalysis:
        model, notes = _model(provider), list[str]()
        return HuckelAnalysis(
            sites=list(model.system.sites),
            bonds=list(model.system.bonds),
            pi_electrons=sum(model.n_electrons),
            **_populations(wavefunction, model, notes),
            **_energies(wavefunction, model, notes),
            notes=notes,
        )


def _model(provider: IntegralProvider) -> PiModel:
    if not isinstance(provider, PiModel):
        raise InputError(
            f"analyzer huckel needs provider huckel or ppp, not {provider.name}", "Try analyzer populations."
        )
    return provider


def _has_repulsion(model: PiModel) -> bool:
    return not isinstance(model, Huckel) or model.options.u != 0


def _energies(wavefunction: Wavefunction, model: PiModel, notes: list[str]) -> dict[str, Any]:
    if _has_repulsion(model) or model.options.beta == 0:
        return {}
    alpha, beta, electrons = model.options.alpha, model.options.beta, sum(model.n_electrons)
    energy = wavefunction.energy - electrons * alpha
    reference = localized_energy(model.core_hamiltonian() - alpha * model.overlap(), model.bond_rows, electrons)
    if reference is None:
        notes.append("The best localised structure was not found, so there is no delocalisation energy.")
        return {"pi_energy_beta": energy / beta}
    return {
        "pi_energy_beta": energy / beta,
        "delocalization_energy": energy - reference,
        "delocalization_energy_beta": (energy - reference) / beta,
    }


def _populations(wavefunction: Wavefunction, model: PiModel, notes: list[str]) -> dict[str, Any]:
    densities = wavefunction.spin_densities()
    if densities is None:
        return {}
    if wavefunction.density is None and wavefunction.orbitals is not None:
        if not _has_repulsion(model):
            shared = _shared_evenly(wavefunction.orbitals, _DEGENERATE * abs(model.options.beta))
            if not np.allclose(shared, densities):
                notes.append("The electrons of a partly filled level are shared equally among its orbitals.")
            densities = shared
        elif "correlation" in wavefunction.energy_terms:
            notes.append("Charges and bond orders are those of the reference determinant.")
    total = densities.sum(axis=0)
    return {
        "pi_charges": np.diag(total),
        "net_charges": [site.electrons for site in model.system.sites.values()] - np.diag(total),
        "spin_populations": np.diag(densities[0] - densities[1]),
        "bond_orders": total[tuple(model.bond_rows.T)] * np.copysign(1, list(model.system.bonds.values())),
    }


def _shared_evenly(orbitals: Orbitals, window: float) -> Array:
    """The densities with each degenerate level evenly filled. Without repulsion, none of its orbitals is favoured."""
    alike = np.abs(orbitals.energies[:, :, None] - orbitals.energies[:, None]) <= window
    occupations = np.mean(alike * orbitals.spin_occupations()[:, None], axis=2) / alike.mean(axis=2)
    return (orbitals.coefficients * occupations[:, None]) @ orbitals.coefficients.mT
