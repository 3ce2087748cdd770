"""Tripos MOL2 files."""

import re
from collections import Counter
from collections.abc import Iterator

from qcframe.data.molecule import check_atom_count
from qcframe.files.fields import plain_signs, quoted
from qcframe.files.geometry.bonding import Bond, doubt_odd_electrons, refuse_drawing, remark_on_hydrogens
from qcframe.files.geometry.labels import read_element
from qcframe.files.geometry.record import CUT_SHORT_REMEDY, Geometry, Row, Source, read_integer, read_number
from qcframe.ground import elements
from qcframe.ground.errors import InputError

_NO_NUCLEUS = {"du", "lp"}
_ORGANIC = "hcnosp"
_CHARGE_BY_TYPE = {"n.4": 1.0, "c.cat": 1.0, "o.co2": -0.5}
_ROUNDING = 0.1  # of a sum of partial charges


def read_mol2(source: Source) -> Geometry:
    geometry, lines = Geometry(unit="angstrom"), source.lines
    marks = [(at, text.strip().upper()[9:]) for at, text in enumerate(lines) if text.lstrip().startswith("@<")]
    starts = [at for at, name in marks if name == "MOLECULE"] or [0]
    start, end = geometry.choose(list(zip(starts, [*starts[1:], len(lines)], strict=True)), source.frame, "molecules")
    ends = [*(at for at, _ in marks[1:]), len(lines)]
    sections = {name: range(at + 1, stop) for (at, name), stop in zip(marks, ends, strict=True) if start <= at < end}

    def rows(name: str, skipped: int = 0) -> Iterator[Row]:
        for index in sections.get(name, range(0))[skipped:]:
            if (fields := plain_signs(lines[index]).split()) and not fields[0].startswith("#"):
                yield Row(index + 1, fields)

    if (counts := next(rows("MOLECULE", skipped=1), None)) is None:
        raise InputError("there is no count of atoms under @<TRIPOS>MOLECULE", CUT_SHORT_REMEDY, line=start + 1)
    check_atom_count(count := read_integer(counts.fields[0], counts.line), counts.line)
    atoms = [row for _, row in zip(range(count + 1), rows("ATOM"), strict=False)]
    if len(atoms) != count:
        cause = f"the count says {count} atoms, but {'more' if len(atoms) > count else len(atoms)} follow"
        raise InputError(cause, CUT_SHORT_REMEDY, line=counts.line)
    indices = _read_atoms(atoms, geometry)
    pairs = ([indices.get(name) for name in fields[1:3]] for _, fields in rows("BOND") if len(fields) > 2)
    refuse_drawing(geometry, [Bond(i, j) for i, j in pairs if i is not None and j is not None])
    formal = _formal_charges(rows("UNITY_ATOM_ATTR"), indices)
    _read_charge(atoms, formal, geometry)
    if "CRYSIN" in sections:
        geometry.remark_on_cell()
    remark_on_hydrogens(geometry, formal)
    doubt_odd_electrons(geometry)
    return geometry


def _read_atoms(rows: list[Row], geometry: Geometry) -> dict[str, int]:
    """Returns the index of each atom, by its number in the file."""
    indices = {}
    for line, fields in rows:
        if len(fields) < 6:
            raise InputError("an atom needs a number, a name, x, y, z and a type", "Mend the line.", line=line)
        if fields[5].partition(".")[0].lower() not in _NO_NUCLEUS:
            indices[fields[0]] = len(geometry.atoms)
            geometry.add(read_element(_element(fields[5], line), line), fields[2:5], line)
    return indices


def _element(kind: str, line: int) -> str:
    """A type is Tripos's, as C.ar or Cl, or a force field's: GAFF's ca is a carbon, and its ho a hydrogen."""
    symbol = kind.partition(".")[0]
    if "." in kind or symbol.lower() == "cl" or symbol.lower()[0] not in _ORGANIC:
        return symbol
    if symbol.islower() or not elements.atomic_number(symbol):
        return symbol[0] if re.fullmatch(r"[a-zA-Z][a-zA-Z\d*+]?", symbol) else symbol
    if len(symbol) > 1 and symbol.isupper():
        cause = f"type {quoted(kind)} may be {symbol[0]} or {symbol.title()}"
        raise InputError(cause, "Write the file with Tripos's atom types.", line=line)
    return symbol


def _formal_charges(rows: Iterator[Row], indices: dict[str, int]) -> dict[int, int]:
    """Open Babel writes an atom's number, and on the next line "charge -1"."""
    charges, atom = {}, None
    for line, fields in rows:
        if fields[0].isdigit():
            atom = indices.get(fields[0])
        elif fields[0].lower() == "charge" and atom is not None:
            charges[atom] = read_integer(fields[-1], line)
    return charges


def _read_charge(atoms: list[Row], formal: dict[int, int], geometry: Geometry) -> None:
    """From formal charges, or else partial ones, or else the types that imply one."""
    partial = [max(-1e6, min(read_number(fields[8], line), 1e6)) for line, fields in atoms if len(fields) > 8]
    types = Counter(fields[5].lower() for _, fields in atoms)
    implied = sum(charge * types[kind] for kind, charge in _CHARGE_BY_TYPE.items())
    total = sum(formal.values()) if formal else sum(partial) if any(partial) else implied
    geometry.charge = round(total)
    if abs(total - geometry.charge) > _ROUNDING:
        geometry.doubts["charge"] = f"the atoms' charges add up to {total:.2f}; using {geometry.charge}."
    elif implied and not formal and not (any(partial) and geometry.charge):
        geometry.doubts["charge"] = f"the atom types imply a charge of {implied:g}; using {geometry.charge}."
