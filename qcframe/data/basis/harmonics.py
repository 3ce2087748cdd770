"""The angular parts of basis functions: their order, sign and norm."""

from functools import cache
from math import comb, factorial, prod, sqrt

import numpy as np

from qcframe.ground.arrays import Array, frozen

LETTERS = "spdfghi"
MAX_L = len(LETTERS) - 1


def double_factorial(n: int) -> int:
    return prod(range(n, 0, -2))


@cache
def cartesian_powers(l: int) -> tuple[tuple[int, int, int], ...]:
    """Powers of x, y and z in alphabetical order: xx, xy, xz, yy, yz, zz."""
    return tuple((x, y, l - x - y) for x in range(l, -1, -1) for y in range(l - x, -1, -1))


def component_labels(l: int, spherical: bool) -> tuple[str, ...]:
    """The functions of a shell, in order. Spherical ones run over m = −l..l, except that p is always x, y, z."""
    if spherical and l > 1:
        return tuple(f"{m:+d}" if m else "0" for m in range(-l, l + 1))
    return tuple("x" * x + "y" * y + "z" * z for x, y, z in cartesian_powers(l))


@cache
def angular_coefficients(l: int, spherical: bool) -> Array:
    """Each function of a shell (rows) as a sum of the monomials of `cartesian_powers` (columns).

    Every row has the norm of x^l. The real solid harmonics are those of Helgaker, Jørgensen and Olsen, Molecular
    Electronic-Structure Theory (2000), section 6.4: cosine-like for m > 0, with no Condon-Shortley phase.
    """
    if spherical and l > 1:
        return frozen([_solid_harmonic(l, m) for m in range(-l, l + 1)])
    norms = [prod(double_factorial(2 * n - 1) for n in powers) for powers in cartesian_powers(l)]
    return frozen(np.diag(np.sqrt(double_factorial(2 * l - 1) / np.array(norms))))


def _solid_harmonic(l: int, m: int) -> Array:
    powers, order = cartesian_powers(l), abs(m)
    row = np.zeros(len(powers))
    for t in range((l - order) // 2 + 1):
        for u in range(t + 1):
            for w in range(m < 0, order + 1, 2):
                term = comb(l, t) * comb(l - t, order + t) * comb(t, u) * comb(order, w)
                y = 2 * u + w
                row[powers.index((2 * t + order - y, y, l - 2 * t - order))] += (-1) ** (t + w // 2) * term / 4**t
    return row * sqrt(2 * factorial(l + order) * factorial(l - order) / (1 if m else 2)) / (2**order * factorial(l))
