"""Tables for plain data whose meaning is unknown: what a plugin reports, if it draws no tables of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qcframe.data.table import Table

_MOST_ROWS = 60
_MOST_COLUMNS = 8
_LONGEST_TEXT = 400


def value_tables(title: str, values: Mapping[str, Any]) -> list[Table]:
    """One table of the single values, then one for each matrix, list of records or set of equally long lists."""
    singles: list[list[str]] = []
    tables: list[Table] = []
    series: dict[int, dict[str, Any]] = {}
    for key, value in values.items():
        value, name = value.tolist() if isinstance(value, np.ndarray) and value.size < 10**4 else value, _words(key)
        if value is None or (isinstance(value, list | Mapping) and not value):
            continue
        if isinstance(value, Mapping) and not (len(value) <= _MOST_COLUMNS and all(map(_is_single, value.values()))):
            tables += value_tables(f"{title}: {name}", value)
        elif _is_list_of(value, Mapping):
            columns = list(dict.fromkeys(column for row in value for column in row))
            rows = [[row.get(column) for column in columns] for row in value]
            tables.append(_clipped(f"{title}: {name}", list(map(_words, columns)), rows))
        elif _is_list_of(value, list) and all(len(row) <= _MOST_COLUMNS for row in value):
            tables.append(_clipped(f"{title}: {name}", [], value))
        elif _is_list_of(value, int | float) and len(value) > 3:
            series.setdefault(len(value), {})[name] = value
        else:
            singles.append([name, cell(value)])
    for length, lists in series.items():
        numbered = list(zip(range(1, length + 1), *lists.values(), strict=True))
        tables.append(_clipped(f"{title}: {', '.join(lists)}", ["", *lists], numbered))
    return [Table(title, (), singles), *tables] if singles else tables


def cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{round(value, 8) + 0.0:.8f}" if abs(value) < 1e-12 or 1e-5 <= abs(value) < 1e9 else f"{value:.3e}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {cell(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, np.ndarray):
        return f"{' x '.join(map(str, value.shape))} values, in the JSON"
    text = (
        ", ".join(f"({cell(v)})" if isinstance(v, list) else cell(v) for v in value)
        if isinstance(value, list)
        else str(value)
    )
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT // 4]} ... (the rest is in the JSON)"


def _clipped(title: str, columns: list[str], rows: list) -> Table:
    note = f"{len(rows) - _MOST_ROWS} more rows are in the JSON." if len(rows) > _MOST_ROWS else ""
    return Table(title, columns, [list(map(cell, row)) for row in rows[:_MOST_ROWS]], note)


def _is_single(value: Any) -> bool:
    return not isinstance(value, Mapping | list | np.ndarray)


def _is_list_of(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _words(key: str) -> str:
    return key.replace("_", " ")
