"""The `ppp` provider: one orbital on each site, and repulsion between all of them."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

import qcframe
from qcframe import JK, Array, Context, InputError, Molecule
from qcframe.basis import cartesian_powers
from qcframe.units import ANGSTROM_PER_BOHR, EV_PER_HARTREE
from qcframe_huckel.pi_model import PiModel
from qcframe_huckel.pi_system import PiSystem, from_molecule, twists

_TWISTED = 20.0  # degrees; its cosine would take 6% off the hopping
_ALLYL = """
C  0     0.44 0
C  1.23 -0.20 0
C -1.23 -0.20 0
H  0     1.53 0
H  2.16  0.36 0
H -2.16  0.36 0
H  1.30 -1.28 0
H -1.30 -1.28 0
"""


class SiteParameters(qcframe.Options):
    energy_ev: float = Field(description="ε, relative to carbon's.")
    u_ev: float = Field(gt=0, description="The repulsion of two electrons on this site.")
    electrons: int | None = Field(None, ge=0, le=2, description="z. Default: as in the huckel provider.")


class PariserParrPople(PiModel):
    """The Pariser-Parr-Pople model of a molecule's π electrons, with Ohno's repulsion.

        H = Σ_i ε_i n_i − Σ_ijσ t_ij a†_iσ a_jσ + Σ_i U_i n_i↑ n_i↓ + Σ_{i<j} γ_ij (n_i − z_i)(n_j − z_j)

    Site i gives z_i electrons, t_ij joins bonded sites, and γ_ij = 1 / √(r_ij² + 4/(U_i + U_j)²).
    """

    name = "ppp"
    follows_geometry = "partly"
    molecule: Molecule

    class Options(qcframe.Options):
        t_ev: float = Field(2.4, description="The hopping along a bond.")
        u_ev: float = Field(11.26, gt=0, description="The repulsion of two electrons on one carbon.")
        t_slope_ev_per_angstrom: float = Field(
            0.0, description="How much t falls as a carbon-carbon bond grows longer than 1.4 Å."
        )
        hoppings_ev: tuple[tuple[PositiveInt, PositiveInt, float], ...] = Field(
            (), description="Each is [i, j, t], and sets the hopping along one bond."
        )
        sites: dict[int, SiteParameters] = Field({}, description="By atom number. Every site but a carbon needs them.")
        electrons: NonNegativeInt | None = Field(None, description="Default: what the sites give, less the charge.")
        multiplicity: PositiveInt | None = Field(None, description="Default: the molecule's.")

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        self.molecule = context.molecule
        system = self._adjusted(from_molecule(self.molecule, context.warn))
        self._set_up(system, self.options.electrons, self.options.multiplicity)
        sites = [self._parameters(number) for number in system.sites]
        self._energies, U = np.array([[site.energy_ev, site.u_ev] for site in sites]).T / EV_PER_HARTREE
        atoms = np.array(list(system.sites)) - 1
        self._positions, z = self.molecule.coordinates[atoms], self.core_charges[atoms]
        self._distances = np.linalg.norm(self._positions[:, None] - self._positions, axis=2)
        self._gamma = 1 / np.hypot(self._distances, 2 / (U[:, None] + U))
        self._of_other_cores = self._gamma @ z - U * z
        self.constant_energy = float(z @ self._of_other_cores) / 2
        self._warn_of_twists()

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {"molecule": {"geometry": _ALLYL, "charge": -1}}

    def core_hamiltonian(self, spin: int = 0) -> Array:
        h, (first, second) = np.diag(self._energies - self._of_other_cores), self.bond_rows.T
        h[first, second] = h[second, first] = -self._hoppings
        return h

    def jk(self, densities: Array, *, j: bool = True, k: bool = True, tolerance: float = 0.0) -> JK:
        potentials = np.einsum("bsii->bi", densities) @ self._gamma
        coulomb = potentials[:, None, :, None] * np.eye(self.n_basis)
        return JK(j * coulomb.repeat(densities.shape[1], axis=1), k * self._gamma * densities)

    def eri(self, c1: Array, c2: Array, c3: Array, c4: Array, spins: tuple[int, int] = (0, 0)) -> Array:
        bra, ket = c1.shape[1] * c2.shape[1], c3.shape[1] * c4.shape[1]
        self.context.resources.require_memory(8 * (bra * ket + 2 * self.n_basis * (bra + ket)), "the integrals")
        potentials = np.tensordot(self._gamma, c3[:, :, None] * c4[:, None], 1)
        return np.tensordot(c1[:, :, None] * c2[:, None], potentials, (0, 0))

    def multipoles(self, order: int, origin: Array | None = None) -> Array:
        """Each orbital is a point at its atom."""
        r = self._positions - (0 if origin is None else origin)
        return np.array([np.diag(np.prod(r ** np.array(powers), axis=1)) for powers in cartesian_powers(order)])

    @cached_property
    def _hoppings(self) -> Array:
        options, lengths = self.options, self._distances[tuple(self.bond_rows.T)] * ANGSTROM_PER_BOHR
        carbons = np.all(self.molecule.numbers[np.array(list(self.system.bonds)) - 1] == 6, axis=1)
        usual = options.t_ev - options.t_slope_ev_per_angstrom * (lengths - 1.4) * carbons
        return np.array(list(map(self._given_hoppings.get, self.system.bonds, usual))) / EV_PER_HARTREE

    @cached_property
    def _given_hoppings(self) -> dict[tuple[int, int], float]:
        return self.system.require_bonds(self.options.hoppings_ev, "hoppings_ev")

    def _adjusted(self, system: PiSystem) -> PiSystem:
        sites = dict(system.sites)
        for number, given in self.options.sites.items():
            site = system.require_site(number, "sites")
            sites[number] = site if given.electrons is None else site._replace(electrons=given.electrons)
        return replace(system, sites=sites)

    def _parameters(self, number: int) -> SiteParameters:
        if number in self.options.sites:
            return self.options.sites[number]
        if self.molecule.numbers[number - 1] != 6:
            raise InputError(
                f"ppp has parameters for carbon only, and atom {number} ({self.molecule.symbols[number - 1]}) is in "
                "the π system",
                f"Give the provider sites.{number} = {{ energy_ev = ..., u_ev = ... }}.",
            )
        return SiteParameters(energy_ev=0.0, u_ev=self.options.u_ev)

    def _warn_of_twists(self) -> None:
        angles = twists(self.molecule, sorted(self.system.bonds.keys() - self._given_hoppings))
        if max(angles.values(), default=0.0) > _TWISTED:
            first, second = worst = max(angles, key=angles.__getitem__)
            self.context.warn(
                f"Bond {first}-{second} is twisted by {angles[worst]:.0f}°, but has the hopping of a flat one. "
                "Set that of each twisted bond in `hoppings_ev`."
            )
