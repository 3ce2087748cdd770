"""Generalised Kohn-Sham theory (Seidl, Görling, Vogl, Majewski and Levy, Phys. Rev. B 53, 3764 (1996))."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from qcframe import BasisValues, Context, GaussianBasis, InputError, IntegralProvider, Wavefunction
from qcframe.integrals import GridSize, MolecularGrid
from qcframe.scf import CoulombExchange, OneElectron, SCFSolver, Term
from qcframe_dft.dispersion import Dispersion, choose_dispersion
from qcframe_dft.exchange_correlation import ExchangeCorrelation
from qcframe_dft.functionals.choice import create_functional
from qcframe_dft.functionals.meanings import with_meanings
from qcframe_dft.grid_sizes import NAMED_GRIDS, ROUGH_GRID
from qcframe_dft.options import KohnShamOptions
from qcframe_dft.two_grids import TwoGrids

_MISCOUNT = 1e-4  # of the electrons
_NEGLIGIBLE, _ROUGHLY_NEGLIGIBLE = 1e-8, 1e-5  # values of a basis function
_WORTH_TWO_GRIDS = 3500  # points an atom
_MILD = 1.5  # a sensitivity to the grid, as ωB97X's, that the rough one can ignore
_MANY_VALUES = 2e6  # points times functions: with fewer, every iteration can afford the chosen grid


class GKS(SCFSolver):
    """Kohn-Sham theory with any share of exact exchange, restricted or unrestricted."""

    name = "gks"
    needs = (BasisValues, GaussianBasis)
    Options = KohnShamOptions
    _restricted: ClassVar[bool | None] = None

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        if {self._restricted, self.options.restricted} == {True, False}:
            raise InputError(f"solver {self.name} contradicts its option restricted", "Use solver gks.")
        self._functional = create_functional(context, self.options.functional)
        self._correction = choose_dispersion(
            self._functional, self.options.dispersion, self.options.dispersion_parameters
        )
        self._composition = with_meanings(context, self._functional.composition())
        if self._correction and not self.options.dispersion:
            context.note(f"{self._composition['name']} includes {self._correction[0]} dispersion, as it was fitted.")
        self._latest: tuple[IntegralProvider, ExchangeCorrelation] | None = None

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"functional": "b3lyp"}, job

    def check(self, provider: IntegralProvider) -> None:
        super().check(provider)
        self._functional.check(provider)
        self._dispersion(provider)

    def is_restricted(self, provider: IntegralProvider) -> bool:
        chosen = self.options.restricted if self._restricted is None else self._restricted
        return provider.n_electrons[0] == provider.n_electrons[1] if chosen is None else chosen

    def terms(self, provider: IntegralProvider) -> list[Term]:
        functional = self._functional
        return [
            OneElectron(provider),
            CoulombExchange(provider, functional.exact_exchange, functional.long_range_exchange, functional.omega),
            self._with_rough_grid(provider, self._semilocal(provider)),
            *self._dispersion(provider),
        ]

    def solve(self, provider: IntegralProvider) -> Wavefunction:
        wavefunction, semilocal = super().solve(provider), self._semilocal(provider)
        if semilocal.electrons is None:  # the iterations ended while still on the rough grid
            semilocal.evaluate(np.asarray(wavefunction.spin_densities()))
        assert semilocal.electrons is not None
        expected = sum(provider.n_electrons)
        if abs(semilocal.electrons - expected) > _MISCOUNT * expected:
            self.context.warn(f"The grid holds {semilocal.electrons:.5f} of {expected} electrons. Use a finer one.")
        results = {
            "functional": self._composition,
            "grid": self.options.grid,
            "grid_points": semilocal.grid.size,
            "integrated_electrons": semilocal.electrons,
        }
        if self._correction:
            results["dispersion"] = dict(zip(("model", "parameters"), self._correction, strict=True))
        return replace(wavefunction, results={**wavefunction.results, **results})

    def _semilocal(self, provider: IntegralProvider) -> ExchangeCorrelation:
        """Made once for a provider, so that a gradient or a Hessian finds the grid ready."""
        if self._latest is None or self._latest[0] is not provider:
            chosen = self.options.grid
            grid = self._grid(provider, NAMED_GRIDS[chosen] if isinstance(chosen, str) else GridSize.uniform(*chosen))
            use: Literal["small", "large"] = "large" if _is_large(grid, provider) else "small"
            self._latest = provider, ExchangeCorrelation(provider, self._functional, grid, _NEGLIGIBLE, use)
        return self._latest[1]

    def _with_rough_grid(self, provider: IntegralProvider, fine: ExchangeCorrelation) -> Term:
        def rough() -> ExchangeCorrelation:
            grid = self._grid(provider, ROUGH_GRID, self._functional.grid_sensitivity > _MILD)
            return ExchangeCorrelation(provider, self._functional, grid, _ROUGHLY_NEGLIGIBLE, "steering")

        if fine.grid.size < _WORTH_TWO_GRIDS * len(fine.grid.atoms):
            return fine
        return TwoGrids(fine, rough, steers=_is_large(fine.grid, provider))

    def _grid(self, provider: IntegralProvider, size: GridSize, refine: bool = True) -> MolecularGrid:
        atoms = provider.require(GaussianBasis, self.name)
        size = size.refined(self._functional.grid_sensitivity) if size.pruned and refine else size
        with self.context.timed("grid"):
            return MolecularGrid(atoms.molecule, atoms.basis, size, self.context.resources)

    def _dispersion(self, provider: IntegralProvider) -> list[Term]:
        if not self._correction:
            return []
        return [Dispersion(provider.require(GaussianBasis, self.name).molecule, *self._correction)]


class RKS(GKS):
    """Restricted Kohn-Sham theory: gks with orbitals that the spins share, even in an open shell."""

    name = "rks"
    _restricted = True


class UKS(GKS):
    """Unrestricted Kohn-Sham theory: gks with orbitals for each spin, even in a closed shell."""

    name = "uks"
    _restricted = False


def _is_large(grid: MolecularGrid, provider: IntegralProvider) -> bool:
    return grid.size * provider.n_basis > _MANY_VALUES
