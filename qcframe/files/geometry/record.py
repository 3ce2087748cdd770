"""What every reader is given, and the record that it fills."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

from qcframe.data.molecule import MOST_ATOMS, check_atom_count
from qcframe.files.fields import parse_integer, parse_number, quoted
from qcframe.ground.errors import InputError
from qcframe.ground.unit_spellings import Unit

PERIODIC_REMEDY = "qcframe treats molecules only. For an isolated cluster, remove the lattice."
CUT_SHORT_REMEDY = "Check that the file is whole."
_MOST_LINES = 5 * MOST_ATOMS  # an atom may have three variables, and be a fragment
_LARGEST_WHOLE = 10**8

Frame = TypeVar("Frame")


class Source(NamedTuple):
    lines: list[str]
    frame: int | None = None
    """The one that the job chose, counted from 1."""
    path: Path | None = None


class Row(NamedTuple):
    line: int
    fields: list[str]


class Atom(NamedTuple):
    number: int
    """0 for a dummy, which only helps to place other atoms."""
    ghost: bool = False
    mass: float | None = None
    fragment: int | None = None


@dataclass
class Geometry:
    """What a text says of a molecule. None stands for what it leaves open."""

    atoms: list[Atom] = field(default_factory=list)
    positions: list[list[float]] = field(default_factory=list)
    unit: Unit | None = None
    charge: int | None = None
    multiplicity: int | None = None
    fragment_states: list[tuple[int, int]] | None = None
    remarks: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    """Remarks that are needless if the job has the key, "charge" or "multiplicity", that they are under."""

    def add(self, atom: Atom, coordinates: Sequence[str], line: int) -> None:
        check_atom_count(len(self.atoms) + 1, line)
        if len(coordinates) < 3:
            raise InputError("the atom lacks a coordinate", "Give x, y and z.", line=line)
        self.atoms.append(atom)
        self.positions.append([read_number(text, line) for text in coordinates])

    def protons_by_fragment(self) -> Counter[int | None]:
        protons = Counter[int | None]()
        for atom in self.atoms:
            protons[atom.fragment] += 0 if atom.ghost else atom.number
        return protons

    def couple_spins(self, unpaired: Sequence[int], owners: str) -> None:
        """Set the multiplicity from the unpaired electrons of several atoms or fragments."""
        self.multiplicity = 1 + sum(unpaired)
        if sum(map(bool, unpaired)) > 1:
            self.doubts["multiplicity"] = f"the spins of the {owners} are taken as parallel."

    def choose(self, frames: Sequence[Frame], frame: int | None, called: str = "frames") -> Frame:
        """The frame that the job chose, or else the first."""
        if (frame or 1) > len(frames):
            raise InputError(f"there is no frame {frame}", f"Choose one from 1 to {len(frames)}.")
        if frame is None and len(frames) > 1:
            self.remarks.append(f"there are {len(frames)} {called}; using the first. Choose one with `frame`.")
        return frames[(frame or 1) - 1]

    def remark_on_cell(self) -> None:
        self.remarks.append("the crystal's cell is not used: the atoms are treated as one isolated molecule.")

    def remark_on_keywords(self, program: str) -> None:
        self.remarks.append(f"only the molecule is read. {program}'s keywords, such as method and basis, are not used.")


def check_line_count(count: int, line: int) -> None:
    if count > _MOST_LINES:
        raise InputError("the molecule has too many lines", f"The limit is {MOST_ATOMS} atoms.", line=line)


def read_number(text: str, line: int) -> float:
    if (value := parse_number(text)) is None:
        raise InputError(f"{quoted(text)} is not a finite number", "Write one such as -0.757.", line=line)
    return value


def read_integer(text: str, line: int) -> int:
    if (value := parse_integer(text)) is None or abs(value) > _LARGEST_WHOLE:
        raise InputError(f"{quoted(text)} is not a whole number of a likely size", "Mend the line.", line=line)
    return value
