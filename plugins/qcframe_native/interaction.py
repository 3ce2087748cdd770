"""How two electrons repel each other in an exchange term."""

from __future__ import annotations

from typing import NamedTuple


class Interaction(NamedTuple):
    """full / r + long_range · erf(ω r) / r. The kernels take it divided by its `strength`."""

    full: float = 1.0
    long_range: float = 0.0
    omega: float = 0.0

    @classmethod
    def of(cls, full: float, long_range: float, omega: float) -> Interaction:
        return cls(full, long_range, abs(omega)) if long_range and omega else cls(full)

    @property
    def mixed(self) -> bool:
        """Whether it has both parts, which takes kernels of their own."""
        return bool(self.full and self.long_range)

    @property
    def strength(self) -> float:
        """Its share of 1/r at the range where that is largest, so that the bounds of 1/r hold for `unit`."""
        return max(self.full, self.full + self.long_range, key=abs)

    @property
    def unit(self) -> Interaction:
        return Interaction(self.full / self.strength, self.long_range / self.strength, self.omega)

    @property
    def is_positive(self) -> bool:
        """Whether every charge repels itself, as a metric for fitting needs."""
        return min(self.unit.full, self.unit.full + self.unit.long_range) >= 0

    @property
    def record(self) -> dict[str, float]:
        """The kernels' `Operator`."""
        return {"smoothing": self.omega**-2 if self.omega else 0.0, "smoothed": self.long_range, "plain": self.full}


COULOMB = Interaction()
