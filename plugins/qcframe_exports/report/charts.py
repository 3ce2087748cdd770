"""The report's own charts: the SCF's convergence, an orbital's coefficients, and curves that a result lacks."""

from collections.abc import Sequence

import numpy as np

from qcframe import Array, Figure, HistoryEntry, Result, Series
from qcframe.units import KCAL_MOL_PER_HARTREE
from qcframe_exports.report import svg

_ROUNDING = 1e-14


def convergence_chart(history: Sequence[HistoryEntry]) -> Figure:
    numbers = np.arange(1, len(history) + 1)
    errors, energies = np.array([[entry.error, entry.energy] for entry in history]).T
    sizes = {"orbital gradient": errors, "energy change": np.abs(np.diff(energies, prepend=np.nan))}
    series = [Series(numbers, np.maximum(values, _ROUNDING), label) for label, values in sizes.items()]
    return Figure("Convergence", "Iteration", "hartree", series, log_y=True)


def missing_curve(result: Result) -> list[Figure]:
    """A scan or an optimisation in a checkpoint of format 1 has its energies, but no figure."""
    workflow = result.workflow
    if "workflow" in result.figures or workflow.get("name") not in ("scan", "optimize"):
        return []
    energies = np.array(workflow["energies"])
    positions = np.array(workflow.get("values", np.arange(1, len(energies) + 1)))
    axis = f"{workflow['coordinate'].capitalize()} ({workflow['unit']})" if "values" in workflow else "Step"
    order = np.argsort(positions)
    heights = (energies[order] - np.nanmin(energies)) * KCAL_MOL_PER_HARTREE
    return [Figure("Energy", axis, "kcal/mol above the lowest", [Series(positions[order], heights)])]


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
