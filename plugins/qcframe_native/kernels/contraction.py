"""Products with a pair's sparse E matrix, as routines that all quartets with that pair class share.

    ket:  X[cd, t]  += Σ_u E[cd, u] R[t + u]
    bra:  I[cd, ab] += Σ_t E[ab, t] X[cd, t]

Small patterns are written out. Large ones are read from a table by one routine, so high shells compile quickly.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from qcframe_native.jit import Int, Ints, Real, Reals, Trace, Vectors
from qcframe_native.kernels.shapes import PairClass

COLUMN_BLOCK = 4
"""The most columns (t for the ket, cd for the bra) that a routine takes at once. Buffers are padded to suit."""
_LARGEST_WRITTEN = 2500  # elements of E


class PatternTable(NamedTuple):
    row_starts: Ints
    hermites: Ints
    n_rows: Int
    n_columns: Int


def written(pair: PairClass) -> PairClass | None:
    """The constant to compile a contraction with: the class itself, or None for the table-driven routine."""
    return pair if pair.pattern.size <= _LARGEST_WRITTEN else None


def add_products(
    pair: PairClass,
    rows: range,
    totals: list[list[Real]],
    coefficient: Callable[[int], Real],
    operands: Callable[[int], Sequence[Real]],
) -> None:
    """totals[row][column] += Σ_h E[row, h] operands(h)[column], written out one Hermite index h at a time."""
    pattern, load = pair.pattern, cache(operands)
    elements = range(pattern.row_starts[rows.start], pattern.row_starts[rows.stop])
    for element in sorted(elements, key=lambda element: pattern.hermites[element]):
        values, e = load(int(pattern.hermites[element])), coefficient(element)
        row = totals[pattern.rows[element] - rows.start]
        row[:] = [total + e * value for total, value in zip(row, values, strict=True)]


def row_groups(count: int, most: int) -> list[range]:
    """Equal runs of at most `most` rows."""
    groups = -(-count // most)
    return [range(count * k // groups, count * (k + 1) // groups) for k in range(groups)]


def _multiply(
    t: Trace,
    pair: PairClass | None,
    table: PatternTable,
    columns: int,
    coefficient: Callable[[Int | int], Real],
    operands: Callable[[Int | int], Sequence[Real]],
    place: Callable[[Int | int, int], Vectors],
    accumulate: Int,
) -> None:
    """The product for one block of columns, added to (or written over) place(row, column)."""

    def previous(row: Int | int) -> list[Real]:
        return [t.where(accumulate > 0, place(row, column)[0], 0.0) for column in range(columns)]

    if pair is None:
        for row in t.range(0, table.n_rows):
            sums = t.sums(columns)
            for element in t.range(table.row_starts[row], table.row_starts[row + 1]):
                e = coefficient(element)
                for total, value in zip(sums, operands(table.hermites[element]), strict=True):
                    total.value += e * value
            for column, old in enumerate(previous(row)):
                place(row, column)[0] = old + sums[column].value
        return
    for rows in row_groups(pair.size, (t.registers - 2 - columns) // columns):
        totals = [previous(row) for row in rows]
        add_products(pair, rows, totals, coefficient, operands)
        for index, values in zip(rows, totals, strict=True):
            for column, value in enumerate(values):
                place(index, column)[0] = value


def contract_ket(
    t: Trace,
    pair: PairClass | None,
    *,
    e: Vectors,
    r: Vectors,
    x: Vectors,
    sums: Ints,
    n_bra: Int,
    accumulate: Int,
    table: PatternTable,
) -> None:
    """`sums` holds the position of t + u as [t // 4][u][t % 4], and `n_bra`, the padded count of t, is X's stride."""
    columns = COLUMN_BLOCK if pair is None or pair.size <= 5 else 2
    for first in t.range(0, n_bra, columns):
        block = first // COLUMN_BLOCK
        positions = sums.at(block * table.n_columns * COLUMN_BLOCK + (first - block * COLUMN_BLOCK))
        out = x.at(first)
        _multiply(
            t,
            pair,
            table,
            columns,
            e.__getitem__,
            lambda u: [r[positions[u * COLUMN_BLOCK + column]] for column in range(columns)],
            lambda row, column: out.at(n_bra * row + column),
            accumulate,
        )


def contract_bra(
    t: Trace,
    pair: PairClass | None,
    *,
    e: Reals,
    x: Vectors,
    out: Vectors,
    n_ket: Int,
    n_bra: Int,
    accumulate: Int,
    table: PatternTable,
) -> None:
    """`n_ket` counts the products cd, and `n_bra` is X's stride."""
    columns = COLUMN_BLOCK if pair is None else 1
    size = table.n_rows if pair is None else pair.size
    for first in t.range(0, n_ket, columns):
        sources = [x.at((first + column) * n_bra) for column in range(columns)]
        targets = [out.at((first + column) * size) for column in range(columns)]
        _multiply(
            t,
            pair,
            table,
            columns,
            e.__getitem__,
            lambda index: [source[index] for source in sources],
            lambda row, column: targets[column].at(row),
            accumulate,
        )
