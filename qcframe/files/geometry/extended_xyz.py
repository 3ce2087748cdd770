"""The named columns of extended XYZ, as in Properties=species:S:1:pos:R:3:masses:R:1."""

import numpy as np

from qcframe.files.fields import parse_integer, parse_number
from qcframe.files.geometry.labels import read_atom
from qcframe.files.geometry.record import Geometry, Row, read_number
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError

_ROUNDING = 0.01


def read_named_columns(rows: list[Row], layout: str, line: int, geometry: Geometry) -> None:
    parts, columns, width = layout.lower().split(":"), dict[str, slice](), 0
    for name, size in zip(parts[::3], parts[2::3], strict=False):
        columns[name] = slice(width, width := width + max(parse_integer(size) or 1, 1))
    label, position = columns.get("species", columns.get("z")), columns.get("pos")
    if label is None or position is None or position.stop - position.start != 3:
        raise InputError("Properties= names no species or no pos:R:3", "Add them, or remove the key.", line=line)
    masses, charges, moments = (columns.get(name) for name in ("masses", "initial_charges", "initial_magmoms"))
    needed = max(column.stop for column in (label, position, masses, charges, moments) if column)
    for number, fields in rows:
        if len(fields) < needed:
            raise InputError(f"Properties= names {width} columns, but this line has fewer", "", line=number)
        atom = read_atom(fields[label.start], number)
        mass = read_number(fields[masses.start], number) if masses else atom.mass
        geometry.add(atom._replace(mass=mass), fields[position], number)
    if charges and (values := _values(rows, charges)).any():
        _take_total(geometry, "charge", values.sum(), "initial_charges")
    elif calculated := columns.get("charges", columns.get("charge")):
        _mention_calculated_charges(rows, calculated, geometry)
    if moments and (values := _values(rows, moments)).any():
        _take_total(geometry, "multiplicity", 1 + float(np.linalg.norm(values.sum(axis=0))), "initial_magmoms")


def _values(rows: list[Row], column: slice) -> Array:
    return np.array([[read_number(text, line) for text in fields[column]] for line, fields in rows]).clip(-1e6, 1e6)


def _take_total(geometry: Geometry, key: str, total: float, column: str) -> None:
    """What the comment states outright comes first."""
    stated = getattr(geometry, key)
    if stated is None and abs(total - round(total)) <= _ROUNDING:
        setattr(geometry, key, round(total))
    elif stated is None or abs(total - stated) > _ROUNDING:
        geometry.doubts[key] = f"the {column} make a {key} of {total:g}, which is not used."


def _mention_calculated_charges(rows: list[Row], column: slice, geometry: Geometry) -> None:
    total = sum(parse_number("".join(fields[column])) or 0.0 for _, fields in rows)
    if geometry.charge is None and abs(total) > 0.5:
        geometry.doubts["charge"] = f"the column of charges adds up to {total:g}, but only initial_charges are read."
