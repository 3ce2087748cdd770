"""Checks for functionals. Points are columns of one array, whose rows are ρ, then σ, then τ."""

from typing import Any

import numpy as np

from qcframe.door.interfaces.functional import Functional
from qcframe.ground.arrays import Array
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import random_array, require, require_array, require_close

_ROWS = {"lda": 2, "gga": 5, "meta-gga": 7}
_STEP = 1e-5
_SWAPPED = [1, 0, 4, 3, 2, 6, 5]
_TOTALS = np.array([[1, 1, 0, 0, 0, 0, 0], [0, 0, 1, 2, 1, 0, 0], [0, 0, 0, 0, 0, 1, 1]])


def derivatives(subject: Subject) -> None:
    """The first derivatives are the slopes of the energy density, and the second those of the first."""
    functional = subject.create()
    two_spins = _points()[: _ROWS[functional.family]]
    for points in two_spins, _totals(two_spins):
        found = _evaluate(functional, points, order=2)
        scale = _scale(found.energy, points)
        require_array(found.first, points.shape, "the first derivative")
        require_array(found.second, (len(points), *points.shape), "the second derivative")
        for row, step in enumerate(_STEP * np.eye(len(points))[:, :, None] * points):
            ahead, behind = _evaluate(functional, points + step), _evaluate(functional, points - step)
            first = (ahead.energy - behind.energy) / (2 * _STEP) - found.first[row] * points[row]
            second = ((ahead.first - behind.first) / (2 * _STEP) - found.second[row] * points[row]) * points
            for order, error in ("first", first), ("second", second):
                what = f"relative {order} derivatives by variable {row + 1} of {len(points)} and differences"
                require_close(error / scale, 0 * error, 1e-6 if order == "first" else 1e-5, what)


def spin_symmetry(subject: Subject) -> None:
    """Swapping the spins changes nothing, and a closed shell is two equal spins."""
    functional = subject.create()
    points = _points()[: _ROWS[functional.family]]
    equal = _points()[[0, 0, 2, 2, 2, 5, 5][: len(points)]]
    for one, other, what in (
        (points, points[_SWAPPED[: len(points)]], "before and after swapping the spins"),
        (equal, _totals(equal), "of two equal spins and of a closed shell"),
    ):
        first, second = _evaluate(functional, one).energy, _evaluate(functional, other).energy
        require_close(first / _scale(first, one), second / _scale(first, one), 1e-9, f"relative energies {what}")


def finite_at_the_edges(subject: Subject) -> None:
    """Nothing is NaN or infinite at zero or tiny density, at full polarisation or at zero gradient."""
    functional = subject.create()
    edges = {
        "zero density": [0] * 7,
        "tiny density": [1e-20, 1e-20, 1e-40, 1e-40, 1e-40, 1e-20, 1e-20],
        "full polarisation": [1, 0, 1, 0, 0, 1, 0],
        "zero gradient": [1, 1, 0, 0, 0, 1, 1],
    }
    for place, factors in edges.items():
        two_spins = (_points() * np.array(factors)[:, None])[: _ROWS[functional.family]]
        for points in two_spins, _totals(two_spins):
            with np.errstate(all="ignore"):
                found = _evaluate(functional, points, order=2)
            finite = all(np.isfinite(values).all() for values in (found.energy, found.first, found.second))
            require(finite, f"the energy or a derivative is not finite at {place}")


def _points(count: int = 24) -> Array:
    """Densities, gradients and kinetic energies such as a molecule has, well inside their physical bounds."""
    x = random_array(7, count)
    rho = 10 ** (1.5 * x[0] - 0.5) * np.stack([1 + 0.7 * x[1], 1 - 0.7 * x[1]])
    gradient = 10 ** (0.6 * x[2:4] + 0.5) * rho ** (4 / 3)
    cosine = np.copysign(0.2, x[4]) + 0.7 * x[4]
    tau = gradient**2 / (8 * rho) + 4.6 * rho ** (5 / 3) * 10 ** (0.6 * x[5:])
    return np.vstack([rho, gradient[0] ** 2, cosine * gradient[0] * gradient[1], gradient[1] ** 2, tau])


def _totals(two_spins: Array) -> Array:
    """The closed shell with the same total ρ, σ and τ."""
    weights = _TOTALS[:, : len(two_spins)]
    return weights[weights.any(axis=1)] @ two_spins


def _evaluate(functional: Functional, points: Array, order: int = 1) -> Any:
    closed_shell = len(points) < _ROWS[functional.family]
    rho, sigma, tau = (part if len(part) else None for part in np.split(points, [1, 2] if closed_shell else [2, 5]))
    return functional.derivatives(rho, sigma, tau, order)  # type: ignore[arg-type]


def _scale(energy: Array, points: Array) -> Array:
    """The size of the energy density, kept from zero by that of exchange."""
    return np.abs(energy) + points[0] ** (4 / 3)


CHECKS = [derivatives, spin_symmetry, finite_at_the_edges]
