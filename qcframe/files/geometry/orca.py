"""The molecule in an ORCA input: between stars, in a %coords block, or in the XYZ file that it names."""

import re
from collections.abc import Iterator

from qcframe.data.molecule import check_atom_count
from qcframe.files.fields import quoted
from qcframe.files.geometry.cartesian import read_cartesian
from qcframe.files.geometry.labels import atom_fields
from qcframe.files.geometry.recognition import SIGNATURES
from qcframe.files.geometry.record import CUT_SHORT_REMEDY, Geometry, Row, Source
from qcframe.files.geometry.settings import read_settings, set_states, state_pairs
from qcframe.files.geometry.xyz import atom_count, read_xyz
from qcframe.files.geometry.zmatrix import Variables, read_zmatrix
from qcframe.files.text import read_text
from qcframe.ground.errors import InputError

_STARRED = re.compile(r"\*\s*([a-z]+)\s*(\S+\s+\S+)\s*(.*?)\s*\*?", re.I)
_OWN_BASIS = re.compile(r"\b(?:new|add)\w*(?:gto|ecp)\b.*\bend\b", re.I)
_MASS = re.compile(r"\sm\s*(?:=|\s)\s*(\d+\.?\d*)", re.I)

Lines = Iterator[tuple[int, str]]


def read_orca(source: Source) -> Geometry:
    geometry, opening = Geometry(), re.compile(SIGNATURES["orca"], re.I)
    marked = [(at, text) for at, text in enumerate(source.lines) if "*" in text or "%" in text or "!" in text]
    start = geometry.choose([at for at, text in marked if opening.match(text.lstrip())], source.frame, "geometries")
    if any(re.match(r"\s*![^#]*\bbohrs\b", text, re.I) for _, text in marked):
        geometry.unit = "bohr"
    lines = _filled(source.lines, start)
    line, text = next(lines)
    if text.startswith("%"):
        _read_atoms(_read_block_settings(text, line, lines, geometry), line, lines, geometry)
    elif not (match := _STARRED.fullmatch(text[:1000])) or len(pairs := state_pairs(match[2])) != 1:
        raise InputError("the charge and multiplicity are missing", "Write * xyz 0 1.", line=line)
    elif match[1].lower() == "xyzfile":
        _read_named_file(match[3].strip('"'), line, source, geometry)
        set_states(geometry, pairs, line)
    else:
        set_states(geometry, pairs, line)
        _read_atoms(f"{match[1]} {match[3]}".strip().lower(), line, lines, geometry)
    geometry.remark_on_keywords("ORCA")
    return geometry


def _filled(lines: list[str], start: int) -> Lines:
    for index in range(start, len(lines)):
        if text := lines[index].partition("#")[0].strip():
            yield index + 1, text


def _read_block_settings(opening: str, line: int, lines: Lines, geometry: Geometry) -> str:
    """Read %coords as far as its atoms, and return the kind of their coordinates."""
    kind, text = "xyz", opening[len("%coords") :].strip()
    while (text := text.lower().rstrip(";")) != "coords":
        if text.startswith("ctyp"):
            kind = text[4:].strip(" \t=")
        elif text and not read_settings(text, line, geometry):
            raise InputError(f"{quoted(text)} in %coords is not read", "Give the atoms under * xyz 0 1.", line=line)
        line, text = next(lines, (line, "the end of the file"))
    return kind


def _read_atoms(kind: str, opening: int, lines: Lines, geometry: Geometry) -> None:
    if kind not in ("xyz", "int", "internal", "gzmt"):
        raise InputError(f"coordinates of kind {quoted(kind)} are not read", "Use xyz, int or gzmt.", line=opening)
    rows = []
    for line, text in lines:
        if atom := text.removesuffix("*").strip() if text.lower() != "end" else "":
            rows.append(_atom_row(atom, line))
            check_atom_count(len(rows), line)
        if atom != text:
            break
    else:
        raise InputError("the atoms have no closing *", CUT_SHORT_REMEDY, line=opening)
    if not rows:
        raise InputError("there are no atoms", "Give a line for each.", line=opening)
    if kind == "xyz":
        read_cartesian(rows, geometry)
    else:
        zmatrix = rows if kind == "gzmt" else [_as_zmatrix(row, index) for index, row in enumerate(rows)]
        read_zmatrix(zmatrix, Variables(), geometry)
    _read_fragments(rows, geometry)
    if text.lower() == "end" and next(lines, (0, "end"))[1].lower().startswith(("unit", "charge", "mult")):
        raise InputError("a setting follows the atoms in %coords", "Move it above them.", line=line + 1)


def _atom_row(text: str, line: int) -> Row:
    """A $ freezes a coordinate, M = 2.014 gives a mass, and NewGTO gives the atom a basis of its own."""
    atom_fields(text, line)  # refuses a line too long to search
    text = _OWN_BASIS.sub("", text).replace("$", " ")
    label, *values = atom_fields(_MASS.sub("", text), line) or [""]
    if label.lower() == "q" or label.endswith(">"):
        raise InputError("this is a point charge or an embedding potential, not an atom", "Remove it.", line=line)
    mass = _MASS.search(text)
    return Row(line, [f"{label}(Iso={float(mass[1])})" if mass else label, *values])


def _as_zmatrix(row: Row, index: int) -> Row:
    """ORCA lists the three atoms and then the three values, with zeros for those that the first atoms lack."""
    line, fields = row
    if len(fields) != 7:
        raise InputError("the atom has the wrong fields", "Write: element, three atoms, three values.", line=line)
    pairs = list(zip(fields[1:4], fields[4:], strict=True))[:index]
    return Row(line, [fields[0], *(field for pair in pairs for field in pair)])


def _read_fragments(rows: list[Row], geometry: Geometry) -> None:
    """As in O(1). Elsewhere that is only a label."""
    numbers = [int(match[1]) for _, fields in rows if (match := re.search(r"\((\d{1,9})\)", fields[0]))]
    if len(numbers) == len(rows):
        ranks = {number: rank for rank, number in enumerate(sorted(set(numbers)), 1)}
        geometry.atoms = [atom._replace(fragment=ranks[n]) for atom, n in zip(geometry.atoms, numbers, strict=True)]


def _read_named_file(name: str, line: int, source: Source, geometry: Geometry) -> None:
    if not name or source.path is None or geometry.unit == "bohr":
        raise InputError(
            "the atoms are in another file", "Give that file, with the charge and multiplicity.", line=line
        )
    path = source.path.parent / name
    try:
        lines = read_text(path).split("\n")
        if atom_count(lines[0]) is None:
            raise InputError("this is not an XYZ file", "Start it with the count of atoms.", line=1)
        named = read_xyz(Source(lines))
    except InputError as error:
        raise InputError(error.cause, error.remedy, path, error.line) from None
    geometry.atoms, geometry.positions, geometry.unit = named.atoms, named.positions, named.unit
    geometry.remarks += named.remarks
