"""The `huckel` provider: one orbital on each site, and repulsion only within a site."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt, field_validator

import qcframe
from qcframe import JK, Array, Context, InputError, IntegralProvider
from qcframe_huckel.pi_system import PiSystem, bond_table, from_bonds, from_molecule

_MATRICES_IN_AN_SCF = 40


class Huckel(IntegralProvider):
    """Hückel's π-electron model, or with `u` Hubbard's.

    h_ii = α + h_i β, and h_ij = k_ij β for bonded sites. The overlap is the identity, and (ii|ii) = U is the only
    two-electron integral.
    """

    name = "huckel"
    default_analyzers = ("huckel",)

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
        self.system = self._adjusted(self._pi_system())
        self.n_basis, self.constant_energy = len(self.system.sites), 0.0
        context.resources.require_memory(8 * _MATRICES_IN_AN_SCF * self.n_basis**2, f"a model of {self.n_basis} sites")
        self.n_electrons = self._electron_counts()
        index = {number: row for row, number in enumerate(self.system.sites)}
        self.bond_rows = np.array([[index[first], index[second]] for first, second in self.system.bonds])

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"bonds": [[1, 2], [2, 3], [3, 4]], "h": {1: 0.5}, "u": 1.0}, {}

    def overlap(self) -> Array:
        return np.eye(self.n_basis)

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
        sites, bonds = dict(system.sites), bond_table(self.options.k)
        for option, field in (("h", "h"), ("site_electrons", "electrons")):
            for number, value in getattr(self.options, option).items():
                if number not in sites:
                    raise InputError(f"`{option}` names site {number}, which is not in the π system", _listing(sites))
                sites[number] = sites[number]._replace(**{field: value})
        if unbonded := bonds.keys() - system.bonds.keys():
            first, second = min(unbonded)
            raise InputError(f"`k` names sites {first} and {second}, which have no π bond", _listing(sites))
        return replace(system, sites=sites, bonds=system.bonds | bonds)

    def _electron_counts(self) -> tuple[int, int]:
        total, multiplicity = self.options.electrons, self.options.multiplicity
        if total is None:
            total = sum(site.electrons for site in self.system.sites.values()) - self.system.charge
        if multiplicity is None and self.molecule is not None:
            fits = (total + self.molecule.multiplicity) % 2 == 1
            multiplicity = self.molecule.multiplicity if fits or self.options.electrons is None else None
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


def _listing(sites: dict[int, Any]) -> str:
    numbers = list(map(str, sites))
    return f"The sites are {', '.join(numbers if len(numbers) <= 20 else [*numbers[:10], '…', numbers[-1]])}."
