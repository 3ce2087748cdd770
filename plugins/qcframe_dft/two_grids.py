"""The answer of a fine grid for little more than the cost of a rough one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from qcframe import Array
from qcframe.scf import Contribution, Term
from qcframe_dft.exchange_correlation import ENERGY_NAME, ExchangeCorrelation

_LOOSE = 1e-7
_ENERGY_ERROR = 1e-9
_SHARE_OF_STEP = 0.03


@dataclass(frozen=True, eq=False)
class _Defect:
    """What the fine grid gives beyond the rough one, at one density."""

    density: Array
    energy: float
    fock: Array
    slope: float
    """An estimate of how fast `fock` changes with the density."""


class TwoGrids(Term):
    """Defect correction: E[D] = E_rough[D] + ΔE + tr ΔF (D − D₀), where Δ is fine minus rough at a recent density D₀.

    ΔF is small and nearly constant, so the error is small times |D − D₀| in the Fock matrix, and small times
    |D − D₀|² in the energy. D₀ is renewed when the first would slow convergence or the second could be seen.
    """

    def __init__(self, fine: ExchangeCorrelation, rough: Callable[[], ExchangeCorrelation]) -> None:
        self._fine, self._rough = fine, cache(rough)
        self._defect: _Defect | None = None
        self._previous = np.empty(0)

    def evaluate(self, density: Array, tolerance: float = 0.0) -> Contribution:
        if not tolerance:
            return self._fine.evaluate(density)
        rough = self._rough().evaluate(density)
        if self._previous.shape != density.shape:
            self._defect, self._previous = None, density
        step, self._previous = np.linalg.norm(density - self._previous), density.copy()
        if tolerance <= _LOOSE and not self._is_current(density, tolerance, float(step)):
            self._defect = self._measure_defect(density, rough)
        if (defect := self._defect) is None:
            return rough
        shift = defect.energy + 2 / len(density) * float(np.vdot(defect.fock, density - defect.density))
        return Contribution({ENERGY_NAME: rough.energies[ENERGY_NAME] + shift}, rough.fock + defect.fock)

    def response(self, density: Array, changes: Array, tolerance: float = 0.0) -> Array:
        return self._fine.response(density, changes, tolerance)

    def nuclear_gradient(self, density: Array) -> Array:
        return self._fine.nuclear_gradient(density)

    def _is_current(self, density: Array, tolerance: float, step: float) -> bool:
        if self._defect is None:
            return False
        distance = np.linalg.norm(density - self._defect.density)
        error = self._defect.slope * distance
        return bool(error <= max(tolerance, _SHARE_OF_STEP * step) and error * distance <= _ENERGY_ERROR)

    def _measure_defect(self, density: Array, rough: Contribution) -> _Defect:
        fine = self._fine.evaluate(density)
        fock = fine.fock - rough.fock
        slope = np.linalg.norm(fock) / np.linalg.norm(density)
        if (last := self._defect) is not None:
            slope = np.linalg.norm(fock - last.fock) / np.linalg.norm(density - last.density)
        return _Defect(density.copy(), fine.energies[ENERGY_NAME] - rough.energies[ENERGY_NAME], fock, float(slope))
