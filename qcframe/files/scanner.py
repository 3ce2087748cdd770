"""Plain numeric columns, parsed with array operations: several times faster than a line or a field at a time.

Digits are converted eight to a machine word, and scaled in double-double arithmetic (Dekker, Numer. Math. 18, 224,
1971), so that a number printed from a double reads back as that double. Anything unusual raises `Irregular`.
"""

from fractions import Fraction
from functools import cache

import numpy as np

from qcframe.ground.arrays import Array

_MARGIN = b" " * 32  # lets words be loaded on either side of any field
_LARGEST_EXPONENT = 250
_FRACTION_DIGITS = 23
_EVERY_BYTE = 0x0101010101010101
_ZEROS = np.uint64(ord("0") * _EVERY_BYTE)
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_LAST_BYTES = ~_FIRST_BYTES[::-1]


class Irregular(Exception):
    """The text needs a more patient reader."""


class Scanner:
    """A block of lines, each of them blank or with `width` fields."""

    def __init__(self, text: str, width: int) -> None:
        _expect(text.isascii())
        self._data = b"".join([_MARGIN, text.encode(), b"\n", _MARGIN])
        self._bytes = np.frombuffer(self._data, np.uint8)
        solid = self._bytes > ord(" ")
        edges = np.flatnonzero(solid[1:] != solid[:-1])
        _expect(len(edges) > 0 and len(edges) % (2 * width) == 0)
        self._starts, self._ends = np.add(edges.reshape(-1, width, 2).T, 1, order="C")
        breaks = np.flatnonzero(self._bytes == ord("\n"))
        self.lines = np.arange(len(self._starts[0]))
        """The line of each row, counted from 0."""
        if not self._on_lines(breaks):  # blank lines may lie between
            self.lines = np.searchsorted(breaks, self._starts[0])
            _expect(self._on_lines(breaks))

    def integers(self, columns: slice) -> Array:
        """Unsigned whole numbers of up to four digits, as (column, row)."""
        ends = self._ends[columns]
        spare_bits = 32 - 8 * (ends - self._starts[columns]).astype(np.int32)
        _expect(spare_bits.min(initial=0) >= 0)
        digits = (self._load(ends - 4, 4).view("<u4") ^ 0x30303030) & (0xFFFFFFFF << spare_bits.view(np.uint32))
        _expect(not np.bitwise_or.reduce(digits + 0x76767676, axis=None) & 0x80808080)
        digits = (digits * (10 << 8 | 1) >> 8) & 0x00FF00FF
        return (digits * (100 << 16 | 1) >> 16).astype(np.int64)

    def reals(self, column: int) -> Array:
        """Numbers such as -1.5, 2, .5E-3 or 1.0D+00."""
        first = self._bytes.take(self._starts[column])
        negative = first == ord("-")
        starts = self._starts[column] + (negative | (first == ord("+")))
        marks, exponents = self._exponents(starts, self._ends[column])
        head = self._load(starts, 8).view("<u8") ^ _ZEROS
        whole_digits = _bytes_before_flag(_non_digits(head))
        points = starts + whole_digits
        fraction_digits = np.maximum(marks - points - 1, 0)
        _expect(((self._bytes.take(points) == ord(".")) | (points == marks)).all())
        _expect(whole_digits.max() < 8 and fraction_digits.max() <= _FRACTION_DIGITS)
        _expect((whole_digits + fraction_digits).min() > 0)
        words = np.bitwise_xor(self._load(points + 1, 24).view("<u8").reshape(-1, 3).T, _ZEROS, order="C")
        fraction = _word_value(words & _FIRST_BYTES.take(fraction_digits - [[0], [8], [16]], mode="clip"))
        high = _word_value(head << (64 - 8 * whole_digits)) * 10**8 + fraction[0]
        low = fraction[1] * 10**7 + fraction[2] // 10
        a, a_error = _scaled(high.astype(float), exponents - 8)
        b, b_error = _scaled(low.astype(float), exponents - _FRACTION_DIGITS)
        total = a + b
        return (total + (((a - total) + b) + (a_error + b_error))) * (1.0 - 2.0 * negative)

    def _on_lines(self, breaks: Array) -> bool:
        closing = breaks.take(self.lines, mode="clip")
        return bool((closing >= self._ends[-1]).all() and (closing[:-1] < self._starts[0, 1:]).all())

    def _load(self, places: Array, size: int) -> Array:
        """The `size` bytes from each place."""
        return np.ndarray(len(self._data) - size, f"V{size}", self._data, strides=(1,))[places]

    def _exponents(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Where each field's exponent begins, or else the field's end; and its value."""
        tail = self._load(ends - 8, 8).view("<u8") & _LAST_BYTES.take(ends - starts, mode="clip")
        place = _bytes_before_flag(tail & 0x40 * _EVERY_BYTE)  # this bit is set in letters, and not in digits
        from_letter = tail >> 8 * place
        letter, sign = from_letter.astype(np.uint8) | 0x21, (from_letter >> 8).astype(np.uint8)
        negative = sign == ord("-")
        count = 7 - place.view(np.int8) - (negative | (sign == ord("+")))
        _expect(((place == 8) | ((letter == ord("e")) & (count > 0))).all())  # D, E, d and e differ in two bits
        sizes = _word_value((tail ^ _ZEROS) & _LAST_BYTES.take(count, mode="clip"))
        _expect(sizes.max() <= _LARGEST_EXPONENT)
        return ends - 8 + place, sizes * (1 - 2 * negative)


def _expect(condition: bool | np.bool_) -> None:
    if not condition:
        raise Irregular


def _non_digits(words: Array) -> Array:
    """The top bit of each byte that is over 9."""
    return (words + 0x76 * _EVERY_BYTE) & 0x80 * _EVERY_BYTE


def _bytes_before_flag(flags: Array) -> Array:
    return np.bitwise_count((flags - 1) & ~flags) >> 3


def _word_value(digits: Array) -> Array:
    """The number whose decimal digits are a word's bytes, by merging neighbours three times."""
    _expect(not np.bitwise_or.reduce(_non_digits(digits), axis=None))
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
    power, power_upper, power_lower, lost = (table.take(exponents) for table in _powers_of_ten())
    product, (upper, lower) = x * power, _halves(x)
    error = ((upper * power_upper - product) + upper * power_lower + lower * power_upper) + lower * power_lower
    return product, error + x * lost
