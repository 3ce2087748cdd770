"""An axis: the range that it shows, and the round numbers that label it."""

from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np

from qcframe.ground.arrays import Array

_MARGIN = 0.05  # of the range, at each end
_ROUNDING = 1e-13  # relative; a narrower range is noise
_SMALLEST = 1e-290
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    whole: bool = False
    """Whether only whole numbers are labelled."""

    @classmethod
    def around(cls, values: Array, whole: bool = False) -> "Axis":
        """One that shows all of these finite values, which may be all alike, or none."""
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        size = max(abs(low), abs(high))
        margin = _MARGIN * (high - low)
        if high - low <= max(_ROUNDING * size, _SMALLEST):
            margin = _MARGIN * size if size > _SMALLEST else 1.0
        low, high = low - margin, high + margin
        return cls(floor(low), ceil(high), whole) if whole and high - low < 1 else cls(low, high, whole)

    def place(self, values: Array | float, start: float, end: float) -> Array:
        """The pixels of these values, on an axis drawn from `start` to `end`."""
        return start + (end - start) * ((np.asarray(values, float) - self.low) / (self.high - self.low))

    def ticks(self, most: int) -> dict[float, str]:
        """About `most` round values or fewer, each with just the digits that tell it from the next."""
        rough = max((self.high - self.low) / most, float(self.whole))
        decade = 10.0 ** floor(log10(rough))
        step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= rough * (1 - 1e-9))
        last_digit, first_digit = floor(log10(step) + 1e-9), floor(log10(max(abs(self.low), abs(self.high))))
        plain = -5 < first_digit < 6
        form = f"z.{max(0, -last_digit)}f" if plain else f"z.{max(1, first_digit - last_digit + 1)}g"
        values = [count * step for count in range(ceil(self.low / step), floor(self.high / step) + 1)]
        return {value: format(value, form).replace("-", "−") for value in values}


def power_of_ten(exponent: float) -> str:
    return "10" + str(round(exponent)).translate(_SUPERSCRIPTS)
