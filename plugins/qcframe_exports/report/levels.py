"""The orbital-level diagram."""

import re
from collections.abc import Callable, Iterator
from html import escape

import numpy as np
from scipy.optimize import isotonic_regression

from qcframe import Array, Orbitals, Result
from qcframe_exports.orbitals import frontier, symmetry_label
from qcframe_exports.report import svg
from qcframe_exports.report.energy_unit import EnergyUnit

_OCCUPIED_LEVELS, _EMPTY_LEVELS = 6, 4
_DEGENERATE = 2e-5  # hartree
_DEEPEST_VALENCE = 1.8  # hartree below the HOMO; a core level would squash the rest
_LEFT, _TOP, _BOTTOM = 40, 40, svg.HEIGHT - 14
_ROW = 20
_GREEK = {"sigma": "σ", "pi": "π", "delta": "δ", "phi": "φ", "gamma": "γ"}


def level_diagram(result: Result, orbitals: Orbitals) -> str:
    channels = [_levels(orbitals, channel, result.basis is not None) for channel in range(len(orbitals.energies))]
    energies = [orbitals.energies[channel, [level[0] for level in levels]] for channel, levels in enumerate(channels)]
    low, high = min(map(min, energies)), max(map(max, energies))
    low, high = low - 0.05 * (high - low) - 0.004, high + 0.03 * (high - low) + 0.004
    y, unit = svg.scale(low, high, _BOTTOM, _TOP), EnergyUnit.of(result)
    parts = [svg.line(_LEFT, _TOP - 8, _LEFT, _BOTTOM, "axis"), svg.text(_LEFT - 8, 14, unit.name, "end")]
    for tick in svg.ticks(low * unit.per_hartree, high * unit.per_hartree):
        height = y(tick / unit.per_hartree)
        parts += [
            svg.line(_LEFT - 4, height, _LEFT, height, "axis"),
            svg.text(_LEFT - 8, height, svg.number(tick), "end"),
        ]
    width = (svg.WIDTH - _LEFT) / len(channels)
    for channel, levels in enumerate(channels):
        column = _Column(result, orbitals, channel, _LEFT + channel * width, width)
        parts += column.draw(levels, energies[channel], y)
    return svg.figure(parts, "Orbital energies near the gap")


def label_markup(label: str, tag: str) -> str:
    """Typeset "1e1g" or "3sigma_g+" with its subscript in `tag`."""
    parts = re.fullmatch(rf"(\d*)({'|'.join(_GREEK)}|[a-z])_?(\d*[gu]?)(['+-]*)", label)
    if not parts:
        return escape(label)
    count, letter, lowered, raised = parts.groups()
    raised = raised.replace("''", "″").translate(str.maketrans("'+-", "′⁺⁻"))
    return f'{count}{_GREEK.get(letter, letter)}<{tag} class="lowered">{lowered}</{tag}>{raised}'


def _levels(orbitals: Orbitals, channel: int, has_core: bool) -> list[list[int]]:
    """Sets of degenerate orbitals near the gap, from the highest down."""
    energies = orbitals.energies[channel]
    occupied, empty = frontier(orbitals, channel)
    valence = [
        index for index in occupied if not has_core or energies[occupied[0]] - energies[index] < _DEEPEST_VALENCE
    ]
    chosen = _grouped(valence, energies)[:_OCCUPIED_LEVELS] + _grouped(empty, energies)[:_EMPTY_LEVELS]
    indices = [index for level in chosen for index in level]
    return [sorted(level) for level in _grouped(sorted(indices, key=lambda index: -energies[index]), energies)]


def _grouped(indices: list[int], energies: Array) -> list[list[int]]:
    levels: list[list[int]] = []
    for index in indices:
        if levels and abs(energies[index] - energies[levels[-1][0]]) < _DEGENERATE:
            levels[-1].append(index)
        else:
            levels.append([index])
    return levels


class _Column:
    """One spin channel: its levels at their true heights, and their labels spread out beside them."""

    def __init__(self, result: Result, orbitals: Orbitals, channel: int, left: float, width: float) -> None:
        self._result, self._orbitals, self._channel = result, orbitals, channel
        self._unit = EnergyUnit.of(result)
        self._right = left + width - (54 if orbitals.restricted else 2)
        self._labels = self._right - 94
        self._start, self._end = left + 10, self._labels - (28 if orbitals.restricted else 16)

    def draw(self, levels: list[list[int]], energies: Array, y: Callable[[float], float]) -> Iterator[str]:
        heights = np.array([y(energy) for energy in energies])
        if not self._orbitals.restricted:
            yield svg.text((self._start + self._end) / 2, 14, ("α spin", "β spin")[self._channel], "middle", "strong")
        yield from self._gap(y)
        slots = self._slots(levels, heights)
        for level, energy, height, row, places in zip(levels, energies, heights, _spread(heights), slots, strict=True):
            for index, (start, end) in zip(level, places, strict=True):
                yield from self._orbital(index, start, end, height)
            leader = f"M{places[-1][1] + 3:.1f} {height:.1f}H{self._end + 3:.1f}L{self._labels - 5:.1f} {row:.1f}"
            yield f'<path class="leader" d="{leader}"/>'
            yield svg.text(self._labels, row, self._name(level), style="strong")
            yield svg.text(self._right, row, self._unit.number(energy), "end")
            if self._orbitals.restricted:
                occupied, empty = frontier(self._orbitals)
                roles = [role for role, ends in (("HOMO", occupied), ("LUMO", empty)) if ends and ends[0] in level]
                yield svg.text(self._right + 12, row, "/".join(roles), style="role")

    def _slots(self, levels: list[list[int]], heights: Array) -> list[list[tuple[float, float]]]:
        """Where each orbital's line starts and ends. Levels too close to hold their arrows go side by side."""
        slots = []
        for crowd in np.split(np.arange(len(levels)), np.flatnonzero(np.diff(heights) > _ROW - 3) + 1):
            count = sum(len(levels[member]) for member in crowd)
            pitch = min(54.0, (self._end - self._start) / count)
            starts = iter((self._start + self._end - count * pitch) / 2 + pitch * np.arange(count))
            for member in crowd:
                slots.append([((start := next(starts)) + 0.1 * pitch, start + 0.9 * pitch) for _ in levels[member]])
        return slots

    def _orbital(self, index: int, start: float, end: float, height: float) -> Iterator[str]:
        electrons = round(self._orbitals.occupations[self._channel, index])
        yield svg.line(start, height, end, height, "level first" if electrons else "level second")
        for electron in range(electrons):
            x = (start + end) / 2 + (electron - (electrons - 1) / 2) * min(7, (end - start) / 3)
            up = 1 if electron == self._channel == 0 else -1
            yield f'<path class="electron" d="M{x:.1f} {height + 7 * up:.1f}v{-14 * up}l{-3 * up} {4.5 * up}"/>'

    def _gap(self, y: Callable[[float], float]) -> Iterator[str]:
        occupied, empty = frontier(self._orbitals, self._channel)
        if occupied and empty:
            homo, lumo = self._orbitals.energies[self._channel, [occupied[0], empty[0]]]
            if y(homo) - y(lumo) > 2 * _ROW:
                box = f'x="{self._start:.1f}" y="{y(lumo):.1f}" width="{self._end - self._start:.1f}"'
                yield f'<rect class="gap" {box} height="{y(homo) - y(lumo):.1f}"/>'
                yield svg.text(
                    (self._start + self._end) / 2, y((homo + lumo) / 2), self._unit.text(lumo - homo), "middle"
                )

    def _name(self, level: list[int]) -> str:
        labels = {symmetry_label(self._result, self._channel, index) for index in level}
        if len(labels) == 1 and (label := labels.pop()):
            return label_markup(label, "tspan")
        return f"{level[0] + 1}–{level[-1] + 1}" if len(level) > 1 else str(level[0] + 1)


def _spread(heights: Array) -> Array:
    """The nearest heights that are a row apart, and inside the figure."""
    pitch = min(_ROW, (_BOTTOM - _TOP) / len(heights))
    offsets = pitch * np.arange(len(heights))
    return np.clip(isotonic_regression(heights - offsets).x, _TOP - 6, _BOTTOM - offsets[-1]) + offsets
