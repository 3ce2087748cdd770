"""Line and bar charts: the SCF's convergence, a workflow's energies, and an orbital's coefficients."""

from collections.abc import Callable, Mapping, Sequence
from html import escape

import numpy as np

from qcframe import Array, HistoryEntry
from qcframe.units import KCAL_MOL_PER_HARTREE
from qcframe_exports.report import svg

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, svg.WIDTH - 14, 36, svg.HEIGHT - 42
_ROUNDING = 1e-14
_MOST_MARKERS = 60


def convergence_chart(history: Sequence[HistoryEntry]) -> str:
    numbers = np.arange(1, len(history) + 1)
    errors, energies = np.array([[entry.error, entry.energy] for entry in history]).T
    series = {"orbital gradient": errors, "energy change": np.abs(np.diff(energies, prepend=np.nan))}
    logarithms = {name: np.log10(np.maximum(values, _ROUNDING)) for name, values in series.items()}

    def power(exponent: float) -> str:
        return f'10<tspan class="raised" dy="-5">{svg.number(exponent)}</tspan>'

    return _line_chart(numbers, logarithms, "iteration", power, smallest_step=1)


def energy_chart(positions: Array, energies: Array, axis: str) -> str:
    order = np.argsort(positions)
    relative = (energies[order] - np.nanmin(energies)) * KCAL_MOL_PER_HARTREE
    return _line_chart(positions[order], {"kcal/mol above the lowest": relative}, axis, svg.number)


def coefficient_chart(coefficients: Array) -> str:
    """For functions that have no shape, such as the sites of a model."""
    x = svg.scale(0, len(coefficients), 24, svg.WIDTH - 24)
    middle, heights = 140, 110 * coefficients / max(np.abs(coefficients).max(), _ROUNDING)
    width = min(0.7 * (x(1) - x(0)), 44)
    parts = [svg.line(x(0), middle, x(len(heights)), middle, "axis")]
    for index, height in enumerate(heights):
        box = f'x="{x(index + 0.5) - width / 2:.1f}" y="{min(middle, middle - height):.1f}" width="{width:.1f}"'
        parts.append(f'<rect class="{"first" if height > 0 else "second"}" {box} height="{abs(height):.1f}" rx="3"/>')
    parts += [svg.text(x(n - 0.5), 278, f"{n:g}", "middle", "large") for n in svg.ticks(1, len(heights), 1)]
    return svg.figure(parts, "The orbital's coefficient on each basis function", 300)


def _line_chart(
    positions: Array, series: Mapping[str, Array], axis: str, label: Callable[[float], str], smallest_step: float = 1e-9
) -> str:
    drawn = np.concatenate([values[np.isfinite(values)] for values in series.values()])
    low, high = (drawn.min(), drawn.max()) if len(drawn) else (0, 0)
    padding = max(0.05 * (high - low), smallest_step / 2)
    y = svg.scale(low - padding, high + padding, _BOTTOM, _TOP)
    x = svg.scale(positions.min(), positions.max(), _LEFT + 12, _RIGHT - 12)
    parts = [svg.line(_LEFT, _BOTTOM, _RIGHT, _BOTTOM, "axis")]
    parts.append(svg.text((_LEFT + _RIGHT) / 2, svg.HEIGHT - 9, escape(axis), "middle"))
    for tick in svg.ticks(low - padding, high + padding, smallest_step):
        parts += [svg.line(_LEFT, y(tick), _RIGHT, y(tick), "grid"), svg.text(_LEFT - 8, y(tick), label(tick), "end")]
    for tick in svg.ticks(positions.min(), positions.max(), 1 if positions.dtype.kind == "i" else 1e-9):
        parts.append(svg.text(x(tick), _BOTTOM + 14, svg.number(tick), "middle"))
    for place, (style, (name, values)) in enumerate(zip(("first", "second"), series.items(), strict=False)):
        points = [(x(p), y(value)) for p, value in zip(positions, values, strict=True) if np.isfinite(value)]
        parts.append(f'<polyline class="{style}" points="{" ".join(f"{a:.1f},{b:.1f}" for a, b in points)}"/>')
        key = _LEFT + 5 + 140 * place, 14
        markers = [key, *points] if len(points) <= _MOST_MARKERS else [key]
        parts += [f'<circle class="{style}" cx="{a:.1f}" cy="{b:.1f}" r="3.6"/>' for a, b in markers]
        parts.append(svg.text(key[0] + 10, key[1], escape(name)))
    return svg.figure(parts, f"{' and '.join(series)} against {axis}")
