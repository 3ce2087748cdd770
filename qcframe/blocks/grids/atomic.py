"""The shells of points round one atom."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qcframe.blocks.grids.lebedev import SIZES, lebedev_rule, order_at_least
from qcframe.ground.arrays import Array

_LAST_OF_PERIOD = (2, 10, 18, 36, 54)
_RADIAL_SCALE, _RADIAL_POWER = 3.5, 2.5
_SCALE_PER_WIDTH = 0.9

# The share of the highest order that a shell gets, against its radius in bohr. The integrand is least spherical where
# the shell passes the neighbouring nuclei; further in, an open p or d shell matters. Rows: H and He; Li to Ne;
# Na to Ar; the rest.
_PRUNING = (
    {0.0: 0.2, 0.4: 0.24, 0.8: 0.45, 1.2: 0.75, 1.5: 1.0, 3.0: 1.0, 4.0: 0.7, 6.0: 0.5, 10.0: 0.3},
    {0.1: 0.2, 0.2: 0.48, 1.0: 0.48, 1.5: 0.65, 2.0: 0.85, 2.2: 1.0, 3.4: 1.0, 4.3: 0.7, 6.0: 0.5, 10.0: 0.3},
    {0.0: 0.2, 0.2: 0.31, 1.0: 0.42, 1.5: 0.55, 2.3: 0.9, 2.6: 1.0, 4.2: 1.0, 6.0: 0.65, 10.0: 0.45},
    {0.0: 0.2, 0.2: 0.45, 1.0: 0.55, 1.5: 0.65, 2.3: 0.9, 2.6: 1.0, 5.0: 1.0, 7.0: 0.65, 10.0: 0.45},
)


@dataclass(frozen=True)
class GridSize:
    """Numbers of shells, and their highest Lebedev orders, by period. The last entry serves the later periods."""

    shells: tuple[int, ...]
    """Radial points on an atom."""
    orders: tuple[int, ...]
    """The degree of the polynomials that the finest shells integrate exactly."""
    pruned: bool = True
    """Whether shells near the nucleus, and far from it, get lower orders."""
    inward: float = 1.0
    """The high orders begin at radii this many times smaller than usual."""

    @classmethod
    def uniform(cls, radial: int, angular: int) -> GridSize:
        """The same `angular` points on each of `radial` shells, for every element."""
        if angular not in SIZES.values():
            raise ValueError(f"no Lebedev rule has {angular} points: use one of {', '.join(map(str, SIZES.values()))}")
        return cls((radial,), tuple(order for order, size in SIZES.items() if size == angular), pruned=False)

    def refined(self, sensitivity: float) -> GridSize:
        """For a functional with sharp features. These lie at the bonds' midpoints and between an atom's shells."""
        hydrogen, *others = self.shells
        shells = round(hydrogen * sensitivity**0.5), *(round(count * sensitivity) for count in others)
        mild = min(sensitivity, 1.5)
        return GridSize(shells, tuple(round(order * mild**0.25) for order in self.orders), inward=mild**2)


class AtomicGrid(NamedTuple):
    """The Lebedev order, radius and radial weight of each shell."""

    orders: list[int]
    radii: Array
    weights: Array

    @property
    def size(self) -> int:
        return sum(SIZES[order] for order in self.orders)

    def rows(self) -> Array:
        """x, y, z and weight, for an atom at the origin."""
        return np.concatenate([lebedev_rule(order) * (r, r, r, weight) for order, r, weight in zip(*self, strict=True)])


def atomic_grid(number: int, smallest_exponent: float, size: GridSize) -> AtomicGrid:
    """The grid for an element. It reaches as far as the atom's basis functions do."""
    period = bisect_left(_LAST_OF_PERIOD, number)
    count, highest, pruning = size.shells[: period + 1][-1], size.orders[: period + 1][-1], _PRUNING[: period + 1][-1]
    stretch = max(1.0, _SCALE_PER_WIDTH / smallest_exponent**0.5 / _RADIAL_SCALE)
    if size.pruned:
        count = round(count * stretch ** (1 / _RADIAL_POWER))
    radii, weights = _radial_rule(count, _RADIAL_SCALE * stretch)
    shares = np.interp(np.outer([1, size.inward], radii), list(pruning), list(pruning.values())).max(axis=0)
    orders = [order_at_least(highest * share) if size.pruned else highest for share in shares]
    return AtomicGrid(orders, radii, weights)


def _radial_rule(count: int, scale: float) -> tuple[Array, Array]:
    """Radii r = −scale · ln(1 − x^m) at even steps of x, and their weights for ∫ r² dr.

    Mura and Knowles, J. Chem. Phys. 104, 9848 (1996), with m = 2.5 for more shells in the valence region.
    """
    x, m = np.arange(1, count + 1) / (count + 1), _RADIAL_POWER
    radii = -scale * np.log1p(-(x**m))
    return radii, radii**2 * scale * m * x ** (m - 1) / (1 - x**m) / (count + 1)
