"""Lines that each hold one integral: a value and its indices."""

from __future__ import annotations

import re
from dataclasses import dataclass
from os import PathLike

import numpy as np

from qcframe.files.fields import parse_integer, parse_number, quoted, split_fields
from qcframe.files.scanner import Irregular, Scanner
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError

_REPEAT_TOLERANCE = 1e-7  # writers compute symmetry-equivalent integrals apart, and round them apart
_LARGEST_INTEGRAL = 1e100


@dataclass(frozen=True, eq=False)
class Records:
    """Lines of a file that each hold a value and its indices."""

    values: Array
    """One for each record."""
    indices: Array
    """(index, record), as written."""
    lines: Array
    """Each record's line in the file, for messages."""
    file: str | PathLike[str]
    """The file that they came from."""

    def select(self, chosen: Array) -> Records:
        """The records for which `chosen` is true."""
        if chosen.all():
            return self
        return Records(self.values[chosen], self.indices[:, chosen], self.lines[chosen], self.file)

    def refuse(self, faulty: Array, cause: str, remedy: str = "") -> None:
        """Raise an `InputError` for the first record, if any, for which `faulty` is true."""
        if faulty.any():
            first = faulty.argmax()
            record = " ".join(map(str, self.indices[:, first]))
            raise InputError(f"the record with indices {record} {cause}", remedy, self.file, int(self.lines[first]))

    def assign(self, store: Array, positions: Array) -> None:
        """Put the values in a vector that began as zeros. A position may be given again, but only the same value."""
        values = np.where(self.values == 0, -0.0, self.values)  # the sign tells a given zero from none
        earlier = store.take(positions)
        store[positions] = values
        later = store.take(positions)
        if not earlier.view(np.int64).any() and np.array_equal(later, values):
            return
        for other in (np.where(earlier.view(np.int64) != 0, earlier, values), later):
            self.refuse(
                np.abs(other - self.values) > _REPEAT_TOLERANCE * np.maximum(np.abs(self.values), 1),
                "disagrees with another for the same integral",
                "Integrals over real orbitals, in chemists' notation, are equal when symmetry relates their indices.",
            )


def parse_records(
    text: str, n_indices: int, file: str | PathLike[str], *, value_first: bool = True, first_line: int = 1
) -> Records:
    """The records in whole lines of `file`. Blank lines, and comments after # or !, are skipped."""
    try:
        scanner = Scanner(text, n_indices + 1)
        values = scanner.reals(0 if value_first else -1)
        indices = scanner.integers(slice(1, None) if value_first else slice(-1))
        records = Records(values, indices, scanner.lines + first_line, file)
    except Irregular:
        records = _line_by_line(text, n_indices, file, value_first, first_line)
    records.refuse(np.abs(records.values) > _LARGEST_INTEGRAL, f"has a value beyond {_LARGEST_INTEGRAL:g}")
    return records


def _line_by_line(text: str, n_indices: int, file: str | PathLike[str], value_first: bool, first_line: int) -> Records:
    values, rows, lines = [], [], []
    for number, line in enumerate(text.split("\n"), first_line):
        if line.lstrip()[:1] in "#!" or not (fields := split_fields(re.split("[#!]", line, maxsplit=1)[0])):
            continue
        written = fields.pop(0 if value_first else -1)
        value, indices = parse_number(written), [parse_integer(field) for field in fields]
        if len(indices) != n_indices or None in indices:
            form = ["a value", f"{n_indices} whole-number indices"][: 2 if n_indices else 1]
            cause = f"{quoted(line)} is not {' followed by '.join(form if value_first else form[::-1])}"
            raise InputError(cause, "Mend the line, or check that the file is whole.", file, number)
        if value is None:
            raise InputError(f"{quoted(written)} is not a finite number", "Write the file again.", file, number)
        values.append(value)
        rows.append(indices)
        lines.append(number)
    return Records(np.array(values), np.array(rows, np.int64).reshape(len(rows), n_indices).T, np.array(lines), file)
