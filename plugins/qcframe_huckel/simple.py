"""The `huckel` provider: one orbital on each site, and repulsion only within a site."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt, field_validator

import qcframe
from qcframe import JK, Array, Context, InputError
from qcframe_huckel.pi_model import PiModel
from qcframe_huckel.pi_system import PiSystem, from_bonds, from_molecule


class Huckel(PiModel):
    """Hückel's π-electron model, or with `u` Hubbard's.

    h_ii = α + h_i β, and h_ij = k_ij β for bonded sites. The overlap is the identity, and (ii|ii) = U is the only
    two-electron integral.
    """

    name = "huckel"
    follows_geometry = False

    class Options(qcframe.Options):
        bonds: tuple[tuple[PositiveInt, PositiveInt, float], ...] | None = Field(
            None, min_length=1, description="Each is [i, j] or [i, j, k]. Default: the molecule's π system."
        )
        electrons: NonNegativeInt | None = Field(None, description="Default: what the sites give, less the charge.")
        multiplicity: PositiveInt | None = Field(None, description="Default: the molecule's, else the lowest.")
        alpha: float = Field(0.0, description="The energy of a carbon site.")
        beta: float = Field(-1.0, description="The resonance integral of a carbon-carbon bond; Hubbard's −t.")
        u: float = Field(0.0, description="The repulsion of two electrons on one site.")
        h: dict[int, float] = Field({}, description="By site or atom number: its energy is α + hβ.")
        k: tuple[tuple[PositiveInt, PositiveInt, float], ...] = Field(
            (), description="Each is [i, j, k], and changes one bond of the molecule."
        )
        site_electrons: dict[int, Annotated[int, Field(ge=0, le=2)]] = Field(
            {}, description="By site or atom number: the electrons that it gives. Default: 1, or as its element does."
        )

        @field_validator("bonds", mode="before")
        @classmethod
        def _with_k(cls, bonds: Any) -> Any:
            bonds = bonds.tolist() if isinstance(bonds, np.ndarray) else bonds
            if not isinstance(bonds, list | tuple):
                return bonds
            for bond in bonds:
                if not isinstance(bond, list | tuple) or len(bond) not in (2, 3):
                    raise ValueError(f"each bond is [i, j] or [i, j, k], not {bond!r}")
            return [(*bond, 1.0)[:3] for bond in bonds]

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        self.constant_energy = 0.0
        self._set_up(self._adjusted(self._pi_system()), self.options.electrons, self.options.multiplicity)

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"bonds": [[1, 2], [2, 3], [3, 4]], "h": {1: 0.5}, "u": 1.0}, {}

    def core_hamiltonian(self, spin: int = 0) -> Array:
        shape = np.diag([site.h for site in self.system.sites.values()])
        first, second = self.bond_rows.T
        shape[first, second] = shape[second, first] = list(self.system.bonds.values())
        return self.options.alpha * np.eye(self.n_basis) + self.options.beta * shape

    def jk(self, densities: Array, *, j: bool = True, k: bool = True, tolerance: float = 0.0) -> JK:
        on_site = self.options.u * densities * np.eye(self.n_basis)
        return JK(j * on_site.sum(axis=1, keepdims=True).repeat(densities.shape[1], axis=1), k * on_site)

    def eri(self, c1: Array, c2: Array, c3: Array, c4: Array, spins: tuple[int, int] = (0, 0)) -> Array:
        sizes = [c.shape[1] for c in (c1, c2, c3, c4)]
        pairs = sizes[0] * sizes[1], sizes[2] * sizes[3]
        self.context.resources.require_memory(8 * (pairs[0] * pairs[1] + self.n_basis * sum(pairs)), "the integrals")
        return np.tensordot(self.options.u * c1[:, :, None] * c2[:, None], c3[:, :, None] * c4[:, None], (0, 0))

    def _pi_system(self) -> PiSystem:
        if self.options.bonds is not None:
            if self.context.job.molecule is not None:
                self.context.warn("The huckel provider was given `bonds`, so it ignores the molecule.")
            return from_bonds(self.options.bonds)
        if self.context.job.molecule is None:
            raise InputError("provider huckel has no sites", "Give `bonds = [[1, 2], [2, 3]]`, or a [molecule].")
        self.molecule = self.context.molecule
        return from_molecule(self.molecule, self.context.warn)

    def _adjusted(self, system: PiSystem) -> PiSystem:
        system = replace(system, sites=dict(system.sites))
        for option, field in (("h", "h"), ("site_electrons", "electrons")):
            for number, value in getattr(self.options, option).items():
                system.sites[number] = system.require_site(number, option)._replace(**{field: value})
        return replace(system, bonds=system.bonds | system.require_bonds(self.options.k, "k"))
