"""Coulomb integrals between Hermite Gaussians.

McMurchie and Davidson, J. Comput. Phys. 26, 218 (1978). For unit charges of exponents p and q, a distance
(X, Y, Z) apart, and 1/α = 1/p + 1/q:

    R^n_000 = √α (−2α)^n F_n(α r²)        R^n_{t+1,u,v} = t R^{n+1}_{t−1,u,v} + X R^{n+1}_{t,u,v}

The integral is (2/√π) R^0_tuv; the constant is left to the expansion coefficients. The operator erf(ω r)/r adds
1/ω² to 1/α, and a point charge has 1/q = 0.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from qcframe import Array
from qcframe_native.jit import Ints, Real, Reals, Routine, Trace, Variable, Vectors
from qcframe_native.kernels.boys import boys, far_limit, far_values
from qcframe_native.kernels.shapes import hermite_count, hermite_indices, hermite_position

BOUND, WIDTH, CENTRE, PAYLOAD = 0, 1, 2, 5
"""The fields of a primitive's record: its Schwarz bound, 1/p, x, y, z, and then its coefficients."""

_UNROLLED_UP_TO = 9


class Operator(NamedTuple):
    """erf(ω r)/r; or in a kernel compiled as `mixed`, smoothed · erf(ω r)/r + plain/r."""

    smoothing: Real
    """1/ω², or zero for 1/r."""
    smoothed: Real
    plain: Real

    @classmethod
    def coulomb(cls, t: Trace) -> "Operator":
        return cls(t.scalar(0), t.scalar(0), t.scalar(1))


class Separation(NamedTuple):
    """A bra primitive, and a ket primitive in each lane."""

    parts: list[tuple[Real | float, Real]]
    """The weight and 1/α of each part of the operator."""
    distance: list[Real]

    @classmethod
    def between(cls, bra: Reals, ket: Vectors, operator: Operator, mixed: bool = False) -> "Separation":
        smoothed = bra[WIDTH] + operator.smoothing + ket[WIDTH]
        distance = [bra[CENTRE + axis] - ket[CENTRE + axis] for axis in range(3)]
        if not mixed:
            return cls([(1.0, smoothed)], distance)
        return cls([(operator.smoothed, smoothed), (operator.plain, bra[WIDTH] + ket[WIDTH])], distance)


class HermiteTables(NamedTuple):
    """What `hermite_routine` of one order needs."""

    routine: Routine
    boys: Reals
    steps: Ints
    factors: Reals


def _seeds(t: Trace, order: int, separation: Separation, table: Reals) -> list[Real]:
    """R^n_000 for n up to `order`. The recursion is linear, so the parts of an operator are added here."""
    x, y, z = separation.distance
    squared = x * x + y * y + z * z
    parts = [_seeds_of_part(t, order, squared, weight, width, table) for weight, width in separation.parts]
    return [sum(others, first) for first, *others in zip(*parts, strict=True)]


def _seeds_of_part(t: Trace, order: int, squared: Real, weight: Real | float, width: Real, table: Reals) -> list[Real]:
    # Distant charges interact as points, whatever α is. So lowering α until T is in the table changes nothing.
    far_width = squared * (1 / far_limit(order))
    alpha = 1.0 / width.max(far_width)
    values = [Variable(t.vector(value)) for value in far_values(order)]
    with t.when(~(far_width >= width)):  # unless every lane is far
        for held, value in zip(values, boys(t, order, alpha * squared, table), strict=True):
            held.value = value
    factor, step, seeds = alpha.sqrt() * weight, alpha * -2.0, []
    for held in values:
        seeds.append(factor * held.value)
        factor = factor * step
    return seeds


def _lowered(index: tuple[int, ...]) -> tuple[int, int, tuple[int, ...], tuple[int, ...]]:
    """The axis to recur along (the one that needs fewest terms), its factor, and the index less one and two."""
    axis = min((power, axis) for axis, power in enumerate(index) if power)[1]
    once, twice = (tuple(max(power - by, 0) if k == axis else power for k, power in enumerate(index)) for by in (1, 2))
    return axis, index[axis] - 1, once, twice


def hermite_integrals(
    t: Trace, order: int, separation: Separation, table: Reals, out: Vectors | None = None
) -> list[Real]:
    """R^0 for every index up to `order`, written out in full."""
    seeds = _seeds(t, order, separation, table)

    @cache
    def r(n: int, index: tuple[int, ...]) -> Real:
        if not any(index):
            return seeds[n]
        axis, factor, once, twice = _lowered(index)
        return separation.distance[axis] * r(n + 1, once) + (factor * r(n + 1, twice) if factor else 0)

    values = {}
    # Alphabetical order finishes with each intermediate soon after making it, which spares registers.
    for index, position in sorted((tuple(index), k) for k, index in enumerate(hermite_indices(order).tolist())):
        values[position] = r(0, index)
        if out is not None:
            out[position] = values[position]
    return [values[position] for position in sorted(values)]


@cache
def recursion_steps(order: int) -> tuple[Array, Array]:
    """For the looped recursion, from the last index back: the positions of the two sources and the axis; the factor."""
    looped = hermite_indices(order)[:0:-1].tolist() if order > _UNROLLED_UP_TO else []
    steps = [_lowered(tuple(index)) for index in looped]
    sources = hermite_position(np.array([step[2:] for step in steps], dtype=np.int64).reshape(-1, 2, 3))
    axes, factors = np.array([step[:2] for step in steps], dtype=np.int64).reshape(-1, 2).T
    return np.column_stack([sources, axes]).copy(), factors.astype(float)


def hermite_room(order: int) -> int:
    """The length of `hermite_routine`'s output, which also holds the three components of the distance."""
    return hermite_count(order) + 3


def hermite_routine(
    t: Trace,
    order: int,
    mixed: bool,
    *,
    bra: Reals,
    ket: Vectors,
    operator: Operator,
    out: Vectors,
    boys: Reals,
    steps: Ints,
    factors: Reals,
) -> None:
    """R^0 into memory, for classes too large to hold it in registers."""
    separation = Separation.between(bra, ket, operator, mixed)
    if order <= _UNROLLED_UP_TO:
        hermite_integrals(t, order, separation, boys, out)
        return
    count = hermite_count(order)
    for axis, component in enumerate(separation.distance):
        out[count + axis] = component
    # R^n overwrites R^{n+1} from the top down, since each element needs only lower ones.
    for level, seed in enumerate(_seeds(t, order, separation, boys)[::-1]):
        for k in t.range(count - hermite_count(level), count - 1):
            once, twice, axis_ = (steps[3 * k + field] for field in range(3))
            out[t.integer(count - 1) - k] = out[count + axis_] * out[once] + factors[k] * out[twice]
        out[0] = seed


def call_hermite(t: Trace, tables: HermiteTables, bra: Reals, ket: Vectors, operator: Operator, out: Vectors) -> None:
    t.call(tables.routine, hermite_routine, bra=bra, ket=ket, operator=operator, out=out, **tables._asdict())
