"""`qcframe symmetry`: the point group of a geometry, with no calculation."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from qcframe import Context, InputError, Job, Table, print_json, print_tables
from qcframe_symmetry import tables
from qcframe_symmetry.molecular import DEFAULT_TOLERANCE, Symmetry, find_symmetry

_MOST_ATOMS = 5000
_MOST_BONDS_SHOWN = 8
_MOST_BONDS_COMBINED = 200
_MOST_CLASSES_SHOWN = 24


@click.command("symmetry")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--tolerance",
    type=float,
    default=DEFAULT_TOLERANCE,
    show_default=True,
    metavar="ANGSTROM",
    help="How far an operation may leave an atom from a like atom.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
def command(file: Path, tolerance: float, as_json: bool) -> None:
    """Find the point group of a geometry, with its characters and vibrations."""
    context = Context(Job.model_validate({"molecule": {"file": file}}))
    if context.molecule.n_atoms > _MOST_ATOMS:
        raise InputError(f"there are {context.molecule.n_atoms} atoms", f"The limit is {_MOST_ATOMS}.", file)
    symmetry = find_symmetry(context.molecule, tolerance)
    for warning in context.warnings:
        click.echo(f"Warning: {warning}", err=True)
    report = _report(symmetry)
    if as_json:
        print_json(report | {"warnings": context.warnings})
    else:
        print_tables(_tables(symmetry, report))


def _report(symmetry: Symmetry) -> dict[str, Any]:
    group, looser = symmetry.group, symmetry.looser
    return {
        "point_group": group.name,
        "order": group.order,
        "tolerance": symmetry.tolerance,
        "deviation": symmetry.deviation,
        "looser": looser and {"point_group": looser.group.name, "tolerance": tables.sufficient_tolerance(looser)},
        "axes": symmetry.axes,
        "classes": list(group.classes) if group.order else None,
        "character_table": group.character_table if group.order else None,
        **tables.vibration_fields(symmetry),
        "bonds": [[first + 1, second + 1] for first, second in symmetry.bonds],
        "stretches": symmetry.stretches(),
        "stretch_combinations": symmetry.stretch_combinations()
        if len(symmetry.bonds) <= _MOST_BONDS_COMBINED
        else None,
    }


def _tables(symmetry: Symmetry, report: dict[str, Any]) -> list[Table]:
    group = symmetry.group
    facts = [
        ("Point group", group.name),
        ("Operations", str(group.order or "infinitely many")),
        ("Largest deviation", f"{symmetry.deviation:.6f} Å"),
        *tables.vibration_rows(report["vibrations"], report["infrared_active"], report["raman_active"]),
        ("Bond stretches", tables.direct_sum(report["stretches"])),
    ]
    notes = [*tables.tolerance_notes(symmetry), tables.axes_note(symmetry.axes)]
    shown = [Table("Symmetry", (), facts, " ".join(notes).strip())]
    if group.name != "Kh" and len(report["classes"] or ()) <= _MOST_CLASSES_SHOWN:
        shown.append(tables.character_table(group))
    if 1 < len(symmetry.bonds) <= _MOST_BONDS_SHOWN and group.order != 1:
        symbols = symmetry.molecule.symbols
        bonds = ["-".join(f"{symbols[atom]}{atom + 1}" for atom in bond) for bond in symmetry.bonds]
        rows = [
            (irrep, *(f"{value:.3f}" for value in np.round(vector, 3) + 0.0))
            for irrep, vectors in report["stretch_combinations"].items()
            for vector in vectors
        ]
        shown.append(Table("Symmetry-adapted stretches", ("Irrep", *bonds), rows))
    return shown
