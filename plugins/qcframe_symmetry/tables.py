"""What the analyzer and the command both report, and how a person sees it."""

from collections.abc import Mapping, Sequence
from math import ceil, floor, log10
from typing import Any

import numpy as np

from qcframe import Array, Table
from qcframe_symmetry.continuous import LINEAR_LETTERS
from qcframe_symmetry.groups import PointGroup
from qcframe_symmetry.molecular import Symmetry
from qcframe_symmetry.operations import IDENTITY, X, Y, index_of, reflection


def vibration_fields(symmetry: Symmetry) -> dict[str, Any]:
    vibrations = symmetry.vibrations()
    return {
        "vibrations": vibrations,
        "infrared_active": [irrep for irrep in vibrations if irrep in symmetry.group.infrared_active],
        "raman_active": [irrep for irrep in vibrations if irrep in symmetry.group.raman_active],
    }


def sufficient_tolerance(symmetry: Symmetry) -> float:
    """Its deviation, rounded up to two figures."""
    deviation = max(symmetry.deviation, 1e-8)
    decimals = 1 - floor(log10(deviation))
    return round(ceil(deviation * 1.001 * 10**decimals) / 10**decimals, decimals)


def tolerance_notes(symmetry: Symmetry) -> list[str]:
    looser = symmetry.looser
    return [f"A tolerance of {sufficient_tolerance(looser):g} Å would give {looser.group.name}."] if looser else []


def direct_sum(counts: Mapping[str, int]) -> str:
    return " + ".join(f"{count} {irrep}" if count > 1 else irrep for irrep, count in counts.items()) or "none"


def vibration_rows(
    vibrations: Mapping[str, int], infrared: Sequence[str], raman: Sequence[str]
) -> list[tuple[str, str]]:
    if not vibrations:
        return []
    return [
        ("Vibrations", direct_sum(vibrations)),
        ("Infrared active", ", ".join(infrared) or "none"),
        ("Raman active", ", ".join(raman) or "none"),
    ]


def axes_note(axes: Array) -> str:
    if np.allclose(axes, IDENTITY, atol=1e-3):
        return ""
    directions = (", ".join(f"{value:g}" for value in axis.round(3) + 0.0) for axis in axes)
    return "Labels refer to axes x = ({}), y = ({}) and z = ({}) in the input's frame.".format(*directions)


def character_table(group: PointGroup) -> Table:
    """For a finite or linear group."""
    if group.order:
        headings = list(group.classes)
        rows = {irrep: [f"{round(value, 3):g}" for value in row] for irrep, row in group.character_table.items()}
    else:
        headings, rows = _linear_characters(group)
    functions = group.functions
    body = [(irrep, *row, ", ".join(functions[irrep])) for irrep, row in rows.items()]
    return Table("Characters", (group.name, *headings, "Functions"), body)


def _linear_characters(group: PointGroup) -> tuple[list[str], dict[str, list[str]]]:
    """Up to Φ. Each column is an operation, or one that a rotation by any angle follows."""
    columns = [("E", IDENTITY, False), ("2C(phi)", IDENTITY, True), ("sigma_v", reflection(Y), False)]
    if group.name == "Dinfh":
        columns += [("i", -IDENTITY, False), ("2S(phi)", np.diag([1, 1, -1]), True), ("C2'", -reflection(X), False)]
    rows = {}
    for irrep in group.irreps:
        m = LINEAR_LETTERS.index(irrep.split("_")[0].rstrip("+-"))
        values = [(int(group.character(irrep)[index_of(group.operations, g)]), turns) for _, g, turns in columns]
        if m <= 3:
            cosine = f" cos {m if m > 1 else ''}phi" if m else ""
            rows[irrep] = [f"{value}{cosine if turns else ''}" for value, turns in values]
    return [heading for heading, _, _ in columns], rows
