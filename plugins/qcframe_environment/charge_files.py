"""Files of point charges: four numbers a line, perhaps under a count or a heading."""

import re
from pathlib import Path

import numpy as np

from qcframe import Array, InputError
from qcframe.formats import parse_number, read_text, split_fields

MOST_CHARGES = 1_000_000
_HEADINGS = {"x": "x", "y": "y", "z": "z", "q": "q", "charge": "q"}


def read_charges(path: Path, columns: str | None) -> Array:
    """Rows of x, y, z and q. `columns` is their order in the file, if the job gives it."""
    if path.is_fifo() or path.is_char_device():  # each step reads the file anew, and a resume compares its content
        raise InputError("point charges cannot come from a pipe", "Save them in a file, or give `charges`.", path)
    text = read_text(path)
    if text.count("\n") > 2 * MOST_CHARGES:
        raise InputError(
            f"the file has over {2 * MOST_CHARGES:,} lines", f"Give at most {MOST_CHARGES:,} charges.", path
        )
    lines = [(number, fields) for number, line in enumerate(text.split("\n"), 1) if (fields := _fields(line))]
    if lines and len(lines[0][1]) == 1 and lines[0][1][0].isdecimal():
        _check_count(path, *lines.pop(0), len(lines), columns)
    elif lines and (named := _heading(lines[0][1])):
        if columns not in (None, named):
            raise InputError(
                f"the heading gives the order {named}, and `columns` {columns}", "Remove one.", path, lines[0][0]
            )
        columns, lines = named, lines[1:]
    if not 0 < len(lines) <= MOST_CHARGES:
        raise InputError(f"the file has {len(lines):,} charges", f"Give 1 to {MOST_CHARGES:,}.", path)
    rows = np.array([_numbers(path, *line) for line in lines])
    return rows[:, [(columns or "xyzq").index(name) for name in "xyzq"]]


def _fields(line: str) -> list[str]:
    return split_fields(re.split("[#!]", line, maxsplit=1)[0].replace('"', " "))


def _heading(fields: list[str]) -> str | None:
    named = "".join(_HEADINGS.get(field.lower(), "?") for field in fields)
    return named if sorted(named) == sorted("xyzq") else None


def _check_count(path: Path, line: int, fields: list[str], found: int, columns: str | None) -> None:
    if fields[0].lstrip("0") != str(found):
        raise InputError(
            f"the count is {fields[0][:20]}, but {found} lines follow", "Check that the file is whole.", path, line
        )
    if columns is None:
        raise InputError(
            "a file that starts with a count may be ORCA's, which has the charge before x, y and z",
            'Say which it is, with columns = "qxyz" or "xyzq".',
            path,
            line,
        )


def _numbers(path: Path, line: int, fields: list[str]) -> list[float | None]:
    numbers = list(map(parse_number, fields))
    if len(numbers) != 4 or None in numbers:
        raise InputError(
            f"{' '.join(fields)[:60]!r} is not four numbers",
            "Write x, y, z and q on each line, and put # before a comment.",
            path,
            line,
        )
    return numbers
