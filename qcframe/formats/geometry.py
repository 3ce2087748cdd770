"""Turn a job's description of a molecule into one."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from qcframe.errors import InputError
from qcframe.formats.atoms import UNITS, Geometry, Row, Unit, read_cartesian
from qcframe.formats.fields import parse_integer, quoted, split_fields
from qcframe.formats.text import read_text
from qcframe.formats.xyz import atom_count, read_xyz
from qcframe.formats.zmatrix import read_zmatrix
from qcframe.job import MoleculeInput
from qcframe.molecule import Molecule
from qcframe.units import ANGSTROM_PER_BOHR

_MOST_ATOMS = 10_000
_NEEDLESS_DIRECTIVES = {"no_com", "nocom", "no_reorient", "noreorient", "symmetry"}  # qcframe never moves a molecule


def load_molecule(description: MoleculeInput | Mapping[str, Any], warn: Callable[[str], None]) -> Molecule:
    """Read XYZ or Z-matrix text. The job's units, charge and multiplicity override those of the text."""
    description = MoleculeInput.model_validate(description)
    with _naming_source(description):
        geometry = _read(description)
        charge = description.charge if description.charge is not None else geometry.charge or 0
        multiplicity = _multiplicity(description, geometry, charge)
        if description.units and geometry.unit not in (None, description.units):
            geometry.remarks.append(
                f"the text says {geometry.unit}, but the job's units, {description.units}, are used."
            )
        if any(atom.isotope for atom in geometry.atoms):
            geometry.remarks.append("D and T are read as H, with the mass of H.")
        for remark in geometry.remarks:
            warn(f"{_source(description)}: {remark}")
        real = [index for index, atom in enumerate(geometry.atoms) if atom.number]
        with np.errstate(over="ignore"):
            bohr = 1.0 if (description.units or geometry.unit) == "bohr" else ANGSTROM_PER_BOHR
            coordinates = np.array([geometry.positions[index] for index in real]) / bohr
        atoms = [geometry.atoms[index] for index in real]
        return Molecule([a.number for a in atoms], coordinates, charge, multiplicity, [a.ghost for a in atoms])


def length_unit(description: MoleculeInput) -> Unit:
    """The unit that `load_molecule` takes the lengths to be in."""
    with _naming_source(description):
        return description.units or _read(description).unit or "angstrom"


def _source(description: MoleculeInput) -> str:
    return str(description.file or "geometry")


@contextmanager
def _naming_source(description: MoleculeInput) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        source = error.file or description.file or (_source(description) if error.line else None)
        raise InputError(error.cause, error.remedy, source, error.line) from None


def _read(description: MoleculeInput) -> Geometry:
    if (description.file is None) == (description.geometry is None):
        raise InputError("a molecule needs either `file` or `geometry`", "Give one of them.")
    text = read_text(description.file) if description.file else description.geometry or ""
    lines = re.split(r"\r\n?|\n", text)
    start = next((index for index, line in enumerate(lines) if _without_comment(line).strip()), None)
    if start is None:
        raise InputError("the geometry is empty", "Give a line for each atom, as O 0 0 0.")
    if atom_count(lines[start]) is not None:
        geometry = read_xyz(lines, start, description.frame)
    elif (description.frame or 1) > 1:
        raise InputError(f"there is no frame {description.frame}", "This geometry has one.")
    else:
        geometry = _read_headerless(lines)
    if len(geometry.atoms) > _MOST_ATOMS:
        raise InputError(f"there are {len(geometry.atoms)} atoms", f"The limit is {_MOST_ATOMS}.")
    return geometry


def _without_comment(line: str) -> str:
    return re.split("[#!]", line, maxsplit=1)[0]


def _read_headerless(lines: list[str]) -> Geometry:
    """Atoms on lines or between semicolons, perhaps after "charge multiplicity" and with a line "units bohr"."""
    geometry, rows = Geometry(), list[Row]()
    for number, line in enumerate(lines, 1):
        for fields in filter(None, map(split_fields, re.split(r";(?=\s*[A-Za-z@])", _without_comment(line)))):
            pair = [parse_integer(field) for field in fields] if len(fields) == 2 else [None]
            if fields[0].lower() in ("unit", "units"):
                geometry.unit = UNITS.get(fields[-1].lower())
                if geometry.unit is None:
                    raise InputError(f"{quoted(fields[-1])} is not a unit", "Use angstrom or bohr.", line=number)
            elif None not in pair and not rows and geometry.charge is None:
                geometry.charge, geometry.multiplicity = pair
            elif fields[0].lower() not in _NEEDLESS_DIRECTIVES:
                rows.append(Row(number, fields))
    (read_zmatrix if rows and len(rows[0].fields) == 1 else read_cartesian)(rows, geometry)
    return geometry


def _multiplicity(description: MoleculeInput, geometry: Geometry, charge: int) -> int | None:
    if description.multiplicity is not None:
        return description.multiplicity
    if geometry.multiplicity is not None and (charge - (geometry.charge or 0)) % 2:
        electrons = sum(atom.number for atom in geometry.atoms if not atom.ghost) - charge
        if (electrons + geometry.multiplicity) % 2 == 0:
            geometry.remarks.append(
                f"multiplicity {geometry.multiplicity} cannot go with charge {charge}; using the lowest."
            )
            return None
    return geometry.multiplicity
