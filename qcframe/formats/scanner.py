"""Plain numeric columns, parsed with array operations: several times faster than a line or a field at a time.

Digits are converted eight to a machine word, and scaled in double-double arithmetic (Dekker, Numer. Math. 18, 224,
1971), so that a number printed from a double reads back as that double. Anything unusual raises `Irregular`.
"""

from fractions import Fraction
from functools import cache

import numpy as np

from qcframe.arrays import Array

_MARGIN = b" " * 32  # lets a word be loaded on either side of any field
_LARGEST_EXPONENT = 250
_FRACTION_DIGITS = 23
_ZEROS = np.uint64(0x3030303030303030)
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_LAST_BYTES = ~_FIRST_BYTES[::-1]


class Irregular(Exception):
    """The text needs a more patient reader."""


class Scanner:
    """A block of lines, each of them blank or with `width` fields."""

    def __init__(self, text: str, width: int) -> None:
        _expect(text.isascii())
        data = b"".join([_MARGIN, text.encode(), b"\n", _MARGIN])
        self._bytes = np.frombuffer(data, np.uint8)
        self._words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
        solid = self._bytes > ord(" ")
        edges = np.flatnonzero(solid[1:] != solid[:-1]) + 1
        _expect(len(edges) > 0 and len(edges) % (2 * width) == 0)
        self._starts, self._ends = edges.reshape(-1, width, 2).T
        breaks = np.flatnonzero(self._bytes == ord("\n"))
        self.lines = np.arange(len(self._starts[0]))
        """The line of each row, counted from 0."""
        if not self._on_lines(breaks):  # blank lines may lie between
            self.lines = np.searchsorted(breaks, self._starts[0])
            _expect(self._on_lines(breaks))

    def integers(self, columns: slice) -> Array:
        """Unsigned whole numbers, as (column, row)."""
        return self._digits_before(self._ends[columns], self._ends[columns] - self._starts[columns])

    def reals(self, column: int) -> Array:
        """Numbers such as -1.5, 2, .5E-3 or 1.0D+00. No other column may hold a point or a letter."""
        starts, ends = self._starts[column], self._ends[column]
        marks = self._find(self._bytes > ord("9"), starts, ends)
        points = self._find(self._bytes == ord("."), starts, marks)
        negative, starts = self._sign(starts)
        whole_digits, fraction_digits = points - starts, np.maximum(marks - points - 1, 0)
        _expect(whole_digits.max() < 8 and fraction_digits.max() <= _FRACTION_DIGITS)
        _expect((whole_digits + fraction_digits).min() > 0)
        first, second, third = (self._digits_from(points + 1 + done, fraction_digits - done) for done in (0, 8, 16))
        high = (self._digits_before(points, whole_digits) * 10**8 + first).astype(float)
        low = (second * 10**7 + third // 10).astype(float)
        exponents = self._exponents(marks, ends)
        (a, a_error), (b, b_error) = _scaled(high, exponents - 8), _scaled(low, exponents - _FRACTION_DIGITS)
        total = a + b
        values = total + (((a - total) + b) + (a_error + b_error))
        return np.where(negative, -values, values)

    def _on_lines(self, breaks: Array) -> bool:
        closing = breaks.take(self.lines, mode="clip")
        return bool((closing >= self._ends[-1]).all() and (closing[:-1] < self._starts[0, 1:]).all())

    def _find(self, wanted: Array, starts: Array, ends: Array) -> Array:
        """Where each field has its one wanted character, or else its end."""
        found = np.flatnonzero(wanted)
        rows = np.arange(len(found)) if len(found) == len(starts) else np.searchsorted(starts, found, "right") - 1
        _expect(((starts[rows] <= found) & (found < ends[rows])).all() and np.diff(rows).all())
        places = ends.copy()
        places[rows] = found
        return places

    def _sign(self, starts: Array) -> tuple[Array, Array]:
        first = self._bytes[starts]
        negative = first == ord("-")
        return negative, starts + (negative | (first == ord("+")))

    def _exponents(self, marks: Array, ends: Array) -> Array:
        exponents, rows = np.zeros(len(marks), np.int64), np.flatnonzero(marks < ends)
        letters = self._bytes[marks[rows]] | 0x20
        negative, starts = self._sign(marks[rows] + 1)
        _expect(((letters == ord("e")) | (letters == ord("d"))).all() and (starts < ends[rows]).all())
        sizes = self._digits_before(ends[rows], ends[rows] - starts)
        _expect((sizes <= _LARGEST_EXPONENT).all())
        exponents[rows] = np.where(negative, -sizes, sizes)
        return exponents

    def _digits_before(self, ends: Array, counts: Array) -> Array:
        _expect((counts <= 8).all())
        return _word_value((self._words[ends - 8] ^ _ZEROS) & _LAST_BYTES[counts])

    def _digits_from(self, starts: Array, counts: Array) -> Array:
        """Up to eight digits, as if zeros followed."""
        return _word_value((self._words[starts] ^ _ZEROS) & _FIRST_BYTES.take(counts, mode="clip"))


def _expect(condition: bool | np.bool_) -> None:
    if not condition:
        raise Irregular


def _word_value(digits: Array) -> Array:
    """The number whose decimal digits are a word's bytes, by merging neighbours three times."""
    _expect(not np.bitwise_or.reduce(digits + 0x7676767676767676, axis=None) & 0x8080808080808080)
    digits = (digits * (10 << 8 | 1) >> 8) & 0x00FF00FF00FF00FF
    digits = (digits * (100 << 16 | 1) >> 16) & 0x0000FFFF0000FFFF
    return (digits * (10000 << 32 | 1) >> 32).view(np.int64)


def _halves(x: Array) -> tuple[Array, Array]:
    """Two parts of 26 bits, whose products are exact."""
    spread = x * (2**27 + 1)
    upper = spread - (spread - x)
    return upper, x - upper


@cache
def _powers_of_ten() -> tuple[Array, ...]:
    """Each power as the nearest double, its two halves, and what rounding lost. Negative indices count from the end."""
    exact = [Fraction(10) ** n for n in [*range(_LARGEST_EXPONENT), *range(-_LARGEST_EXPONENT - _FRACTION_DIGITS, 0)]]
    nearest = np.array([float(power) for power in exact])
    return nearest, *_halves(nearest), np.array([float(power - Fraction(float(power))) for power in exact])


def _scaled(x: Array, exponents: Array) -> tuple[Array, Array]:
    """x · 10^exponents, and its rounding error."""
    power, power_upper, power_lower, lost = (table[exponents] for table in _powers_of_ten())
    product, (upper, lower) = x * power, _halves(x)
    error = ((upper * power_upper - product) + upper * power_lower + lower * power_upper) + lower * power_lower
    return product, error + x * lost
