"""The paired equations of response theory, for symmetric matrices P = A + B and M = A − B. Vectors are rows.

    P u − ω v = p        M v − ω u = m

Linear equations have ω given, and the eigenvalue problem has p = m = 0. Both are solved in one growing subspace
(Stratmann, Scuseria and Frisch, J. Chem. Phys. 109, 8218 (1998)).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError
from qcframe.ground.linalg.subspace import Subspace

_VECTORS_PER_SOLUTION = 24
_MAX_ITERATIONS = 200
_SMALLEST_DENOMINATOR = 1e-3
_ZERO_MODE = 2e-3  # how far below zero a grid may push one


class Operators(NamedTuple):
    plus: Callable[[Array], Array]
    minus: Callable[[Array], Array]
    diagonal: Array
    """An approximation to that of both."""


class Solutions(NamedTuple):
    frequencies: Array
    """An imaginary one is given as negative."""
    u: Array
    v: Array
    converged: bool = False


_Reduced = Callable[[Subspace, Subspace], tuple[Solutions, Array, Array]]
"""The solutions as weights of the subspace's vectors, and the residuals of the two equations."""


def solve_paired(operators: Operators, p: Array, m: Array, frequency: float, tolerance: float) -> Solutions:
    """u and v for each row of p and m."""

    def reduced(P: Subspace, M: Subspace) -> tuple[Solutions, Array, Array]:
        V, coupling = P.vectors, -frequency * np.eye(len(P))
        matrix = np.block([[P.matrix, coupling], [coupling, M.matrix]])
        u, v = np.hsplit(np.linalg.lstsq(matrix, np.vstack([V @ p.T, V @ m.T]), rcond=1e-12)[0].T, 2)
        found = Solutions(np.full(len(p), frequency), u, v)
        return found, u @ P.products - frequency * v @ V - p, v @ M.products - frequency * u @ V - m

    return _iterate(operators, np.empty((0, p.shape[1])), reduced, len(p), tolerance)


def paired_roots(operators: Operators, start: Array, roots: int, tolerance: float) -> Solutions:
    """The lowest ω, with u · v = 1 where ω is real. A root is found only if `start` has a part of its symmetry."""

    def reduced(P: Subspace, M: Subspace) -> tuple[Solutions, Array, Array]:
        swapped = np.linalg.eigvalsh(M.matrix)[0] < min(np.linalg.eigvalsh(P.matrix)[0], 0.0)
        u, v = _lowest(M.matrix, P.matrix, roots)[::-1] if swapped else _lowest(P.matrix, M.matrix, roots)
        # With unit vectors P u = a v and M v = b u, where ab = ω². That stays finite for a zero mode.
        a, b = np.vecdot(u @ P.matrix, v)[:, None], np.vecdot(v @ M.matrix, u)[:, None]
        residuals = u @ P.products - a * v @ P.vectors, v @ M.products - b * u @ P.vectors
        balance = (np.maximum(np.abs(b), tolerance) / np.maximum(np.abs(a), tolerance)) ** 0.25
        scale = np.vecdot(u, v)[:, None] ** -0.5
        frequencies = (np.sign(a * b) * np.sqrt(np.abs(a * b)))[:, 0]
        return Solutions(frequencies, scale * balance * u, scale / balance * v), *residuals

    return _iterate(operators, start, reduced, roots, tolerance)


def _lowest(P: Array, M: Array, roots: int) -> tuple[Array, Array]:
    """u = M^½ z and v = M^−½ z, scaled to unit length, where M^½ P M^½ z = ω² z."""
    values, axes = np.linalg.eigh(M)
    if values[0] < -_ZERO_MODE:
        raise InputError(
            "the SCF solution is unstable to both real and complex changes, so its excitation energies are complex",
            'Converge to a minimum with stability = "follow", or use the Tamm-Dancoff approximation.',
        )
    root = np.sqrt(np.maximum(values, 1e-12))
    z = np.linalg.eigh((axes * root).T @ P @ (axes * root))[1][:, :roots].T
    u, v = (z * root) @ axes.T, (z / root) @ axes.T
    return u / np.linalg.norm(u, axis=1, keepdims=True), v / np.linalg.norm(v, axis=1, keepdims=True)


def _iterate(operators: Operators, start: Array, reduced: _Reduced, count: int, tolerance: float) -> Solutions:
    d, capacity = operators.diagonal, max(_VECTORS_PER_SOLUTION * count, len(start) + 2 * count)
    P, M = Subspace(operators.plus, len(d), capacity), Subspace(operators.minus, len(d), capacity)

    def extend(rows: Array) -> bool:
        return bool(P.extend(rows) + M.extend(rows))  # both keep the same vectors

    extend(start)
    for _ in range(_MAX_ITERATIONS):
        found, r_plus, r_minus = reduced(P, M)
        unfinished = np.hypot(np.linalg.norm(r_plus, axis=1), np.linalg.norm(r_minus, axis=1)) > tolerance
        answer = Solutions(found.frequencies, found.u @ P.vectors, found.v @ P.vectors, not unfinished.any())
        if answer.converged:
            break
        if len(P) + 2 * unfinished.sum() > capacity:
            kept = np.linalg.qr(np.vstack([found.u, found.v]).T)[0]
            P.shrink(kept)
            M.shrink(kept)
        omega, r_plus, r_minus = found.frequencies[unfinished, None], r_plus[unfinished], r_minus[unfinished]
        x, y = (r_plus + r_minus) / _away_from_zero(d - omega), (r_plus - r_minus) / _away_from_zero(d + omega)
        if not extend(np.vstack([x, y])) and not extend(np.vstack([r_plus, r_minus])):
            break
    return answer


def _away_from_zero(values: Array) -> Array:
    return np.maximum(np.abs(values), _SMALLEST_DENOMINATOR)
