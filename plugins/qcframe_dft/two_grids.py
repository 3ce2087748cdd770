"""The answer of a fine grid for little more than the cost of a rough one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from qcframe import Array
from qcframe.scf import Contribution, Term
from qcframe_dft.exchange_correlation import ENERGY_NAME, ExchangeCorrelation

_LOOSE = 1e-7  # above this tolerance, no energy is reported
_ROUGH_RESPONSE = 1e-5
_FIRST_STEP = 0.02  # of the density: the rough grid alone serves until the steps are smaller
_SHARE_OF_STEP = 0.01
_ENERGY_ERRORS = 1e-9, 1e-6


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
    |D − D₀|² in the energy. D₀ is renewed when these errors near those of the unfinished iteration itself, which the
    latest step in D measures. They vanish with it. If not `correcting`, the rough grid serves only for loose responses.
    """

    part_of_functional = True

    def __init__(self, fine: ExchangeCorrelation, rough: Callable[[], ExchangeCorrelation], correcting: bool) -> None:
        self._fine, self._rough = fine, cache(rough)
        self._defect: _Defect | None = None
        self._previous = np.empty(0)
        self._correcting = correcting

    def evaluate(self, density: Array, tolerance: float = 0.0) -> Contribution:
        if not tolerance or not self._correcting:
            return self._fine.evaluate(density)
        if self._previous.shape != density.shape:
            self._defect, self._previous = None, np.zeros_like(density)
        step, self._previous = _norm(density - self._previous), density.copy()
        rough = self._rough().evaluate(density)
        if self._is_stale(density, tolerance, step):
            self._defect = self._measure_defect(density, rough)
        if (defect := self._defect) is None:
            return rough
        shift = defect.energy + 2 / len(density) * float(np.vdot(defect.fock, density - defect.density))
        return Contribution({ENERGY_NAME: rough.energies[ENERGY_NAME] + shift}, rough.fock + defect.fock)

    def response(self, density: Array, changes: Array, tolerance: float = 0.0) -> Array:
        self._correcting = False  # second-order methods compare energies closely
        return (self._rough() if tolerance >= _ROUGH_RESPONSE else self._fine).response(density, changes)

    def nuclear_gradient(self, density: Array) -> Array:
        return self._fine.nuclear_gradient(density)

    def _is_stale(self, density: Array, tolerance: float, step: float) -> bool:
        if self._defect is None:
            return tolerance <= _LOOSE or step < _FIRST_STEP * _norm(density)
        distance = _norm(density - self._defect.density)
        error = self._defect.slope * distance
        if error > max(tolerance, _SHARE_OF_STEP * step):
            return True
        return tolerance <= _LOOSE and bool(error * distance > np.clip(step**2, *_ENERGY_ERRORS))

    def _measure_defect(self, density: Array, rough: Contribution) -> _Defect:
        fine = self._fine.evaluate(density)
        fock = fine.fock - rough.fock
        if (last := self._defect) is None:
            slope = _norm(fock) / max(_norm(density), 1.0) / 3  # the potential goes as ρ^⅓
        else:
            slope = _norm(fock - last.fock) / _norm(density - last.density)
        return _Defect(density.copy(), fine.energies[ENERGY_NAME] - rough.energies[ENERGY_NAME], fock, slope)


def _norm(matrices: Array) -> float:
    return float(np.linalg.norm(matrices))
