"""The molecule in a Gaussian input: after the route and the title, each closed by a blank line."""

import re
from collections.abc import Iterator
from itertools import islice

from qcframe.data.molecule import check_atom_count
from qcframe.files.fields import parse_integer, quoted, split_fields
from qcframe.files.geometry.labels import atom_fields, is_atom_line
from qcframe.files.geometry.record import Geometry, Row, Source, check_line_count
from qcframe.files.geometry.settings import set_states, state_pairs
from qcframe.files.geometry.zmatrix import Variables, read_zmatrix
from qcframe.ground.errors import InputError

_UNITS = re.compile(r"\bunits?\s*+(?:=?\s*+\(([^)]*)\)|=\s*(\S+))", re.I)
_HEADING = re.compile(r"(?:variables|constants):?", re.I)
_FORCE_FIELD_TYPE = re.compile(r"(?<=\w)-(?!bq(?![^-(]))[^(]*", re.I)  # as in C-CT--0.18
_SCAN_OR_FREEZE = re.compile(r"^(\w+[\s=,]+[-+]?\d*\.\d*)[\s,]+(?:f|(?:s[\s,]+)?[1-9]\d*[\s,]+[-+]?\d*\.\d*)$", re.I)

Section = list[tuple[int, str]]


def is_gaussian(lines: list[str]) -> bool:
    """A route looks like a comment, so bare atoms below one must not be taken for a title."""
    route, title, molecule = [*islice(_sections(lines), 3), [], [], []][:3]
    if not (route and route[0][1].startswith(("%", "#")) and any(text.startswith("#") for _, text in route)):
        return False
    if route[0][1].startswith("%") or (_is_molecule(title) and any(_UNITS.search(text) for _, text in route)):
        return True
    bare = any(
        is_atom_line(split_fields(text)) or state_pairs(text) or re.match(r"units?\b", text, re.I)
        for _, text in route + title
    )
    return _is_molecule(molecule) and not bare and not title[0][1].startswith("#")


def read_gaussian(source: Source) -> Geometry:
    geometry = Geometry()
    jobs = [
        0,
        *(at + 1 for at, text in enumerate(source.lines) if "--" in text and text.strip().lower() == "--link1--"),
    ]
    sections = _sections(source.lines, geometry.choose(jobs, source.frame, "jobs"))
    route, title = next(sections, []), next(sections, [])
    molecule = title if _is_molecule(title) else next(sections, [])  # some writers leave the title blank
    _read_route(" ".join(text for _, text in route if not text.startswith("%")).lower(), geometry)
    if not _is_molecule(molecule):
        remedy = "Give the route, a blank line, a title, a blank line, the charge and multiplicity, and the atoms."
        raise InputError("this Gaussian input holds no molecule", remedy, line=molecule[0][0] if molecule else None)
    set_states(geometry, pairs := state_pairs(molecule[0][1]), molecule[0][0])
    rows, variables = list[Row](), Variables()
    for line, text in molecule[1:]:
        if not (_HEADING.fullmatch(text) or _take_variable(text, line, variables)):
            rows.append(_atom_row(atom_fields(text, line), line))
            check_atom_count(len(rows), line)
    if not rows:
        raise InputError("this Gaussian input holds no atoms", line=molecule[0][0])
    _read_later_variables(sections, variables)
    read_zmatrix(_with_fragment_column(rows) if len(pairs) > 1 else rows, variables, geometry, mixed=True)
    geometry.remark_on_keywords("Gaussian")
    return geometry


def _is_molecule(section: Section) -> bool:
    return len(section) > 1 and bool(state_pairs(section[0][1]))


def _sections(lines: list[str], start: int = 0) -> Iterator[Section]:
    """The runs of lines between blank ones, without comments, up to the end of the job."""
    section: Section = []
    for index in range(start, len(lines)):
        if (written := lines[index].strip()).lower() == "--link1--":
            break
        if text := written.partition("!")[0].strip():
            section.append((index + 1, text))
            check_line_count(len(section), index + 1)
        elif section and not written:
            yield section
            section = []
    if section:
        yield section


def _read_route(route: str, geometry: Geometry) -> None:
    if "oniom" in route:
        raise InputError("this is an ONIOM input, whose layers cannot be honoured", "Give one layer's atoms alone.")
    if match := _UNITS.search(route):
        options = re.findall("[a-z]+", match[1] or match[2] or "")
        for option in options:
            if not option.startswith(("ang", "deg", "au", "bohr")):
                raise InputError(f"the route's unit {quoted(option)} is not read", "Give angles in degrees.")
        geometry.unit = "bohr" if any(option.startswith(("au", "bohr")) for option in options) else "angstrom"
    if "readiso" in route:
        geometry.remarks.append("the masses of ReadIsotopes are not read. Put them on the atoms, as H(Iso=2).")


def _take_variable(text: str, line: int, variables: Variables) -> bool:
    without_scan = _SCAN_OR_FREEZE.sub(r"\1", text) if not is_atom_line(split_fields(text[:1000])) else text
    return variables.take(without_scan, line)


def _read_later_variables(sections: Iterator[Section], variables: Variables) -> None:
    """Variables and then constants may have a section each. Any other section is for some keyword."""
    for section in islice(sections, 2):
        line, text = section[0]
        fields = atom_fields(text, line)
        if is_atom_line(fields) and all("." in field for field in fields[1:4]):
            raise InputError("more atoms follow a blank line", "Remove the blank line, or these atoms.", line=line)
        if not all(_HEADING.fullmatch(text) or _take_variable(text, line, variables) for line, text in section):
            return


def _atom_row(fields: list[str], line: int) -> Row:
    """Without the force field's type, and without the 0 or -1 before x that frees or freezes the atom."""
    label, *values = fields or [""]
    if len(values) in (4, 5) and values[0] in ("0", "-1"):
        values = values[1:]
    element, opening, notes = label.partition("(")
    return Row(line, [_FORCE_FIELD_TYPE.sub("", element) + opening + notes, *values])


def _with_fragment_column(rows: list[Row]) -> list[Row]:
    """Older counterpoise inputs give each atom's fragment after z."""
    if not all(len(fields) == 5 and parse_integer(fields[4]) for _, fields in rows):
        return rows
    return [Row(line, [f"{fields[0]}(Fragment={fields[4]})", *fields[1:4]]) for line, fields in rows]
