"""The Boys function F_n(T) = ∫₀¹ t^2n exp(−T t²) dt, from a table of polynomials."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from qcframe import Array
from qcframe_native.jit import Real, Reals, Trace, aligned_zeros

_ROWS_PER_UNIT = 8
_DEGREE = 6
_ROW = 8  # the polynomial and exp(−T₀): one cache line


def far_limit(order: int) -> int:
    """Past this T, F_0 to F_order equal their asymptotic forms to 1e-15."""
    return 33 + 3 * order


def far_values(order: int) -> list[float]:
    """F_0 to F_order at `far_limit`."""
    return _reference(0, order, np.array([float(far_limit(order))]))[:, 0].tolist()


@cache
def boys_table(order: int) -> Array:
    """For each T₀, F_order as a polynomial in x = 8 (T − T₀), |x| ≤ ½; then exp(−T₀)."""
    centres = np.arange(far_limit(order) * _ROWS_PER_UNIT + 1) / _ROWS_PER_UNIT
    table = aligned_zeros(len(centres), _ROW)
    # dF_n/dT = −F_{n+1} gives the Taylor series.
    table[:, :-1] = _reference(order, order + len(_economiser()) - 1, centres).T @ _economiser()
    table[:, -1] = np.exp(-centres)
    return table


def _reference(lowest: int, highest: int, arguments: Array) -> Array:
    """F_lowest to F_highest, by downward recursion from so high that the starting value is forgotten."""
    decay, value, values = np.exp(-arguments), np.zeros_like(arguments), []
    for n in range(highest + 2 * int(arguments.max()) + 30, lowest - 1, -1):
        value = (2 * arguments * value + decay) / (2 * n + 1)
        values.append(value)
    return np.array(values[::-1][: highest - lowest + 1])


@cache
def _economiser(terms: int = 11) -> Array:
    """Row k is (−x/8)^k / k!, interpolated at Chebyshev nodes: 64 times as accurate as cutting the series short."""
    nodes = 0.5 * np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
    reduced = np.eye(terms, _DEGREE + 1)
    reduced[_DEGREE + 1 :] = np.linalg.solve(
        np.vander(nodes, increasing=True), nodes[:, None] ** np.arange(_DEGREE + 1, terms)
    ).T
    return reduced * np.cumprod([1, *(-1 / (_ROWS_PER_UNIT * np.arange(1, terms)))])[:, None]


def polynomial(coefficients: Sequence[Real | float], x: Real) -> Real:
    """Σ c_k x^k by Estrin's scheme, whose chain of dependent steps is shorter than Horner's."""
    terms = list(coefficients)
    while len(terms) > 2:
        terms = [terms[k] + x * terms[k + 1] if k + 1 < len(terms) else terms[k] for k in range(0, len(terms), 2)]
        x = x * x
    return terms[0] + x * terms[1]


def boys(t: Trace, order: int, argument: Real, table: Reals) -> list[Real]:
    """F_0 to F_order for 0 ≤ T ≤ `far_limit`, by F_{n−1} = (2T F_n + exp(−T)) / (2n − 1)."""
    scaled = argument * _ROWS_PER_UNIT
    x = scaled - t.round(scaled)
    # Each lane loads its own row, and a transpose stands in for eight gathers.
    rows = [table.at(index * _ROW) for index in t.lane_integers(scaled)]
    columns = [column for k in range(0, _ROW, t.lanes) for column in t.transpose([row.vector(k) for row in rows])]
    values = [polynomial(columns[:-1], x)]
    if order:
        decay, twice = columns[-1] * polynomial(_economiser().sum(axis=0).tolist(), x), argument + argument
        for n in range(order, 0, -1):
            values.append((twice * values[-1] + decay) * (1 / (2 * n - 1)))
    return values[::-1]
