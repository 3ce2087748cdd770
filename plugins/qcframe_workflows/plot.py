"""The picture of a scan."""

from io import BytesIO

import numpy as np

from qcframe import Array
from qcframe.units import KCAL_MOL_PER_HARTREE


def scan_plot(title: str, axis: str, values: Array, energies: Array, converged: Array) -> bytes:
    """A PNG, drawn without pyplot, whose state belongs to the caller."""
    from matplotlib.figure import Figure

    order = np.argsort(values)
    values, energies, converged = values[order], energies[order], converged[order]
    lowest = (energies[converged] if converged.any() else energies).min()
    heights = (energies - lowest) * KCAL_MOL_PER_HARTREE
    figure = Figure(figsize=(6, 4), dpi=150, layout="constrained")
    axes = figure.subplots()
    axes.plot(values[converged], heights[converged], "o-", markersize=4)
    if not converged.all():
        axes.plot(values[~converged], heights[~converged], "x", color="tab:red", label="not converged")
        axes.legend()
    axes.set_title(title, parse_math=False)
    axes.set(xlabel=axis, ylabel=f"Energy above {lowest:.6f} hartree (kcal/mol)")
    axes.grid(alpha=0.3)
    figure.savefig(picture := BytesIO(), format="png")
    return picture.getvalue()
