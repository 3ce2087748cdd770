"""Lines of a label, x, y and z. Any other column is either recognised, or plainly harmless, or refused."""

import re

from qcframe.files.fields import parse_integer, parse_number, quoted
from qcframe.files.geometry.labels import is_atom_label, is_atom_line, read_atom
from qcframe.files.geometry.record import Atom, Geometry, Row
from qcframe.ground.errors import InputError
from qcframe.ground.unit_spellings import UNIT_SPELLINGS

_REMEDY = "Leave only the element, x, y and z on each line."
_MOPAC_FLAGS = {"0", "1", "+1", "-1"}
_WORD_THAT_MATTERS = re.compile(
    r"(?:m|z|q|mass|iso\w*|charge|mult\w*|spin|units?|gh|ghost|bq|dummy|[np]m)(?:=.*)?", re.I
)


def read_cartesian(rows: list[Row], geometry: Geometry) -> None:
    atoms = [read_atom(fields[0], line) for line, fields in rows]
    rows = _without_mopac_flags(_without_nuclear_charges(rows, atoms))
    _refuse_column_before_x(rows)
    for atom, (line, fields) in zip(atoms, rows, strict=True):
        geometry.add(atom, fields[1:4], line)
    _check_extra_columns(rows)


def _without_nuclear_charges(rows: list[Row], atoms: list[Atom]) -> list[Row]:
    """GAMESS writes them before x."""
    for (_, fields), atom in zip(rows, atoms, strict=True):
        if len(fields) < 5 or parse_number(fields[4]) is None or parse_number(fields[1]) != atom.number:
            return rows
    return [Row(line, [fields[0], *fields[2:]]) for line, fields in rows]


def _without_mopac_flags(rows: list[Row]) -> list[Row]:
    """MOPAC follows each coordinate with a flag that says whether to optimise it."""
    if not all(len(fields) >= 7 and _MOPAC_FLAGS.issuperset(fields[2:7:2]) for _, fields in rows):
        return rows
    for line, fields in rows:
        if len(fields) >= 10 and any(map(parse_integer, fields[7:10])):
            raise InputError("these are MOPAC's internal coordinates", "Convert them to Cartesian ones.", line=line)
    all_free = all(parse_integer(flag) == 1 for _, fields in rows for flag in fields[2:7:2])
    if all_free or all("." in value for _, fields in rows for value in fields[1:7:2]):
        return [Row(line, [fields[0], *fields[1:7:2], *fields[7:]]) for line, fields in rows]
    if any(parse_number(field) for _, fields in rows for field in fields[4:7]):
        raise InputError("the whole numbers may be coordinates, or MOPAC's flags", _REMEDY, line=rows[0].line)
    return rows


def _refuse_column_before_x(rows: list[Row]) -> None:
    """Such as a freeze code, or an atomic number after a serial number."""
    if len(rows) < 2 or any(len(fields) < 5 or parse_number(fields[4]) is None for _, fields in rows):
        return
    serial = all(fields[0] == str(number) and is_atom_label(fields[1]) for number, (_, fields) in enumerate(rows, 1))
    if all(parse_integer(fields[1]) is not None and (serial or _three_decimals(fields[2:])) for _, fields in rows):
        cause = "the second column holds whole numbers, which may be x, or may come before x"
        raise InputError(cause, _REMEDY, line=rows[0].line)


def _three_decimals(fields: list[str]) -> bool:
    """Whether three fields in a row have a decimal point, as a program writes x, y and z."""
    return any(all("." in field for field in fields[start : start + 3]) for start in range(len(fields) - 2))


def _check_extra_columns(rows: list[Row]) -> None:
    """Harmless are numbers that every atom has, such as charges or forces, and words that mean nothing to a program."""
    counts = [sum(parse_number(field) is not None for field in fields[4:]) for _, fields in rows]
    fewest = min(counts, default=0)
    for (line, fields), count in zip(rows, counts, strict=True):
        extra = fields[4:]
        if _holds_another_atom(extra, numbered=fields[0].isdigit() or len(rows) == 1):
            remedy = "Put each atom on a line of its own, or part them with semicolons."
            raise InputError("the line seems to hold more than one atom", remedy, line=line)
        if count > fewest or any(map(_matters, extra)):
            raise InputError(f"{quoted(' '.join(extra))} follows z, and may matter", _REMEDY, line=line)


def _holds_another_atom(extra: list[str], numbered: bool) -> bool:
    if numbered and len(extra) % 4 == 0 and extra and extra[0].isdigit() and is_atom_label(extra[0]):
        return True
    return any(parse_number(word) is None and is_atom_line(extra[at : at + 4]) for at, word in enumerate(extra))


def _matters(word: str) -> bool:
    is_unit = UNIT_SPELLINGS.get(word.lower()) == "bohr" and word != "Au"
    return is_unit or word == ":" or bool(_WORD_THAT_MATTERS.fullmatch(word.strip("()[]")))
