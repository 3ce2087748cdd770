"""The `extended-huckel` provider."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

import qcframe
from qcframe import JK, Array, Basis, Context, InputError, IntegralProvider, Molecule, Shell, elements
from qcframe.units import EV_PER_HARTREE
from qcframe_huckel.slater import gaussian_expansion
from qcframe_huckel.valence import ValenceShell, standard_shells, valence_electrons


class ExtendedHuckel(IntegralProvider):
    """Hoffmann's one-electron model of the valence electrons, in Slater orbitals; J. Chem. Phys. 39, 1397 (1963).

    H_ij = K S_ij (H_ii + H_jj) / 2, after Wolfsberg and Helmholz. Neither electrons nor nuclei repel one another.
    """

    name = "extended-huckel"
    follows_geometry = True
    molecule: Molecule
    basis: Basis

    class Options(qcframe.Options):
        k: float = Field(1.75, gt=0, description="The Wolfsberg-Helmholz constant.")
        weighted: bool = Field(
            False, description="Use K + Δ² + Δ⁴(1 − K), with Δ = (H_ii − H_jj)/(H_ii + H_jj), as is usual for metals."
        )
        elements: dict[str, tuple[ValenceShell, ...]] = Field(
            {}, description="Valence shells for some elements, in place of the standard ones."
        )

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        self.molecule = molecule = context.molecule
        if molecule.ghosts.any():
            raise InputError("extended-huckel has no meaning for a ghost atom", "Remove it.")
        if context.job.basis is not None:
            context.warn("The extended-huckel provider has its own valence basis, so it ignores the job's.")
        valence = self._valence_shells()
        shells = [_contracted(atom, shell) for atom, listed in enumerate(valence) for shell in listed]
        cores = [int(z) - valence_electrons(z, listed) for z, listed in zip(molecule.numbers, valence, strict=True)]
        left_out = {atom: {"ecp_electrons": core, "ecp_potentials": []} for atom, core in enumerate(cores) if core}
        self.basis = Basis(tuple(shells), "extended Hückel valence", core_potentials=left_out)
        self.core_charges = molecule.nuclear_charges - cores
        energies = [shell.energy_ev / EV_PER_HARTREE for listed in valence for shell in listed]
        self._energies = np.repeat(energies, np.diff(self.basis.offsets))
        self.n_basis, self.constant_energy = self.basis.size, 0.0
        alpha, beta = (count - sum(cores) // 2 for count in molecule.n_electrons)
        if beta < 0 or alpha > self.n_basis:
            raise InputError(
                f"{self.n_basis} valence orbitals cannot hold {alpha} alpha and {beta} beta electrons",
                "Change the charge or multiplicity.",
            )
        self.n_electrons = alpha, beta

    def overlap(self) -> Array:
        return self._engine.overlap()

    def core_hamiltonian(self, spin: int = 0) -> Array:
        H, K = self._energies, self.options.k
        if self.options.weighted:
            contrast = (H[:, None] - H) / (H[:, None] + H)
            K = K + contrast**2 + contrast**4 * (1 - K)
        return np.where(np.eye(self.n_basis, dtype=bool), H, K * self.overlap() * (H[:, None] + H) / 2)

    def jk(self, densities: Array, *, j: bool = True, k: bool = True, tolerance: float = 0.0) -> JK:
        return JK(np.zeros(densities.shape), np.zeros(densities.shape))

    def eri(self, c1: Array, c2: Array, c3: Array, c4: Array, spins: tuple[int, int] = (0, 0)) -> Array:
        return np.zeros([c.shape[1] for c in (c1, c2, c3, c4)])

    def multipoles(self, order: int, origin: Array | None = None) -> Array:
        return self._engine.multipoles(order, origin)

    def basis_values(self, points: Array, derivatives: int = 0, threshold: float = 0.0) -> tuple[Array, Array]:
        return self._engine.basis_values(points, derivatives, threshold)

    @cached_property
    def _engine(self) -> Any:
        """The native provider on the same functions. It is asked for no energies, so it is told of no electrons."""
        bare = Molecule(self.molecule.numbers, self.molecule.coordinates, int(self.molecule.numbers.sum()))
        return self.context.aside(bare, replace(self.basis, core_potentials={})).create("provider", "native")

    def _valence_shells(self) -> list[tuple[ValenceShell, ...]]:
        table = standard_shells()
        for symbol, shells in self.options.elements.items():
            if elements.atomic_number(symbol) is None:
                raise InputError(f"there is no element {symbol!r}", "Name each by its symbol.")
            if not shells or len({shell.momentum for shell in shells}) < len(shells):
                raise InputError(f"{symbol} needs at least one shell, and at most one each of s, p, d and f")
            table[symbol.capitalize()] = tuple(sorted(shells, key=lambda shell: shell.momentum))
        for symbol in self.molecule.symbols:
            if symbol not in table:
                raise InputError(
                    f"extended-huckel has no parameters for {symbol}", "Give them in its option `elements`."
                )
        return [table[symbol] for symbol in self.molecule.symbols]


def _contracted(atom: int, shell: ValenceShell) -> Shell:
    return Shell(atom, shell.momentum, *gaussian_expansion(shell.n, shell.momentum, shell.zetas, shell.coefficients))
