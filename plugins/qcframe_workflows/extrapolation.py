"""Limits of energies over a series of basis sets with cardinal numbers X, ascending."""

import re
from collections.abc import Sequence
from math import expm1

_DEFAULT_DECAY = 1.63  # Halkier, Helgaker, Jørgensen, Klopper and Olsen, Chem. Phys. Lett. 302, 437 (1999)
_DECAY_RANGE = (0.05, 20.0)
_LETTERS = {"s": 2, "d": 2, "t": 3, "q": 4}
_SERIES = (
    re.compile(r"v\(?([dtq2-9])(?=(\+d\))?z)"),  # cc-pVTZ, aug-cc-pV(T+d)Z, ano-pVTZ
    re.compile(r"(?<=def2)(s|[tq]z)v(?:p+|\(p\))"),
    re.compile(r"pc[a-z]*([0-4])$"),  # Jensen's pc-n has X = n + 1
)


def cardinal_number(basis: str) -> tuple[int, str] | None:
    """X, and what is left of the name without it, which the members of a series share."""
    name = re.sub(r"[-_\s]", "", basis.lower())
    for series in _SERIES:
        if match := series.search(name):
            number = _LETTERS.get(match[1][0]) or int(match[1]) + (series is _SERIES[-1])
            return number, name[: match.start()] + "X" + name[match.end() :]
    return None


def inverse_cube_limit(cardinals: Sequence[int], energies: Sequence[float]) -> float:
    """E(X) = E(∞) + A X⁻³ through the last two: Helgaker, Klopper, Koch and Noga, J. Chem. Phys. 106, 9639 (1997)."""
    (x, y), (smaller, larger) = cardinals[-2:], energies[-2:]
    return (y**3 * larger - x**3 * smaller) / (y**3 - x**3)


def exponential_limit(cardinals: Sequence[int], energies: Sequence[float], decay: float | None = None) -> float:
    """E(X) = E(∞) + A exp(−αX) through the last two, for α = `decay`."""
    (x, y), (smaller, larger) = cardinals[-2:], energies[-2:]
    return larger + (larger - smaller) / expm1((decay or _DEFAULT_DECAY) * (y - x))


def fitted_decay(cardinals: Sequence[int], energies: Sequence[float]) -> float | None:
    """The α at which the exponential passes through the last three, or None if they do not fall as one does."""
    from scipy.optimize import brentq

    def disagreement(decay: float) -> float:
        return exponential_limit(cardinals, energies, decay) - exponential_limit(cardinals[:-1], energies[:-1], decay)

    slowest, fastest = _DECAY_RANGE
    if disagreement(slowest) * disagreement(fastest) >= 0:
        return None
    return brentq(disagreement, slowest, fastest, xtol=1e-13)
