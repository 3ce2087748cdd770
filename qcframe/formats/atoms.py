"""What the geometry formats share: atom labels, lines of Cartesian coordinates, and the record they fill."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from qcframe import elements
from qcframe.errors import InputError
from qcframe.formats.fields import parse_integer, parse_number, quoted

Unit = Literal["angstrom", "bohr"]
UNITS: dict[str, Unit] = {
    **dict.fromkeys(["bohr", "bohrs", "au", "a.u.", "a0"], "bohr"),
    **dict.fromkeys(["angstrom", "angstroms", "angstroem", "ångström", "angs", "ang", "å"], "angstrom"),
}
PERIODIC_REMEDY = "qcframe treats molecules only. For an isolated cluster, remove the lattice."

_GHOST = re.compile(r"@(.+)|gh\((.+)\)|ghost[-_:](.+)|(.+)-bq", re.I)
_LABEL = re.compile(r"([a-z]{1,2})(?:[\d_(:][\w():'=.]*)?", re.I | re.A)
_DUMMIES = {"x", "xx", "bq"}
_HYDROGEN_ISOTOPES = {"d", "t"}


class Row(NamedTuple):
    line: int
    fields: list[str]


class Atom(NamedTuple):
    number: int
    """0 for a dummy, which only helps to place other atoms."""
    ghost: bool = False
    isotope: bool = False


@dataclass
class Geometry:
    """What a text says of a molecule. None stands for what it leaves open."""

    atoms: list[Atom] = field(default_factory=list)
    positions: list[list[float]] = field(default_factory=list)
    unit: Unit | None = None
    charge: int | None = None
    multiplicity: int | None = None
    remarks: list[str] = field(default_factory=list)


def parse_atom(label: str) -> Atom | None:
    """An atom written as O, o, 8, 8.0, O1, or as a ghost: @O, Gh(O), ghost-O, O-Bq."""
    ghost = _GHOST.fullmatch(label)
    label = next(filter(None, ghost.groups())) if ghost else label
    if (number := parse_number(label)) is not None:
        return Atom(int(number), bool(ghost)) if number in range(1, len(elements.SYMBOLS) + 1) else None
    name = match[1].lower() if (match := _LABEL.fullmatch(label)) else ""
    if name in _DUMMIES:
        return Atom(0)
    if name in _HYDROGEN_ISOTOPES:
        return Atom(1, bool(ghost), isotope=True)
    return Atom(known, bool(ghost)) if (known := elements.atomic_number(name)) else None


def read_atom(label: str, line: int) -> Atom:
    if re.fullmatch(r"tv|vec\d", label, re.I):
        raise InputError("the geometry has a lattice vector, so it is periodic", PERIODIC_REMEDY, line=line)
    if (atom := parse_atom(label)) is None:
        remedy = "Start an atom's line with a symbol (O), a label (O1) or an atomic number (8)."
        raise InputError(f"{quoted(label)} is not an element", remedy, line=line)
    return atom


def is_atom_line(fields: list[str]) -> bool:
    return len(fields) >= 4 and parse_atom(fields[0]) is not None and None not in map(parse_number, fields[1:4])


def read_cartesian(rows: list[Row], geometry: Geometry) -> None:
    """Rows of a label, x, y and z. Further columns are ignored."""
    geometry.atoms = [read_atom(fields[0], line) for line, fields in rows]
    first = _first_coordinate(rows, geometry.atoms)
    for line, fields in rows:
        if len(fields) < first + 3:
            raise InputError(f"{quoted(' '.join(fields))} lacks a coordinate", "Give x, y and z.", line=line)
        geometry.positions.append([_coordinate(text, line) for text in fields[first : first + 3]])


def _coordinate(text: str, line: int) -> float:
    if (value := parse_number(text)) is None:
        raise InputError(f"{quoted(text)} is not a finite number", "Write a coordinate such as -0.757.", line=line)
    return value


def _first_coordinate(rows: list[Row], atoms: list[Atom]) -> int:
    """Some programs put a column before x, which must not be taken for it."""
    if len(rows) < 2 or any(len(fields) < 5 or parse_number(fields[4]) is None for _, fields in rows):
        return 1
    if all(parse_number(fields[1]) == atom.number for (_, fields), atom in zip(rows, atoms, strict=True)):
        return 2  # the nuclear charge, as in GAMESS
    if all(parse_integer(fields[1]) is not None and _three_decimals(fields[2:]) for _, fields in rows):
        raise InputError(
            "the second column holds whole numbers, which may be x, or may come before x",
            "Leave only the element, x, y and z on each line.",
            line=rows[0].line,
        )
    return 1


def _three_decimals(fields: list[str]) -> bool:
    """Whether three fields in a row have a decimal point, as a program writes x, y and z."""
    return any(all("." in field for field in fields[start : start + 3]) for start in range(len(fields) - 2))
