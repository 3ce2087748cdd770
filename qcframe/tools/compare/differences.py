"""Statistics of the difference between two arrays, with their elements named."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qcframe.data.basis.harmonics import LETTERS
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array
from qcframe.tools.compare.report import Difference, Element

_ROUNDING = 1e-13  # of the largest element, which for a tight function can be 1e8
_WORST_NAMED = 4
_EQUIVALENTS = 16


class Timed(NamedTuple):
    values: Any
    seconds: float = 0.0


def timed(compute: Callable[..., Any], *arguments: object) -> Timed:
    started = perf_counter()
    return Timed(compute(*arguments), perf_counter() - started)


@dataclass(frozen=True)
class Functions:
    """The names of basis functions, such as "O1 2px", and their angular momenta where those are known."""

    names: Sequence[str]
    momenta: Array | None = None

    @classmethod
    def of(cls, *providers: IntegralProvider) -> Functions:
        for provider in providers:
            basis, molecule = provider.basis, provider.molecule
            if basis is not None and molecule is not None and basis.size == providers[0].n_basis:
                symbols, labels = molecule.symbols, zip(basis.function_atoms, basis.function_labels(), strict=True)
                momenta = np.repeat([shell.l for shell in basis.shells], np.diff(basis.offsets))
                return cls([f"{symbols[atom]}{atom + 1} {label}" for atom, label in labels], momenta)
        return cls([str(number + 1) for number in range(providers[0].n_basis)])


def gaps(reference: ArrayLike, other: ArrayLike, tolerance: float) -> tuple[Array, float]:
    """Absolute differences, infinite where either is not finite; and the tolerance, raised to rounding if need be."""
    with np.errstate(invalid="ignore"):
        gap = np.abs(np.atleast_1d(np.subtract(other, reference, dtype=float)))
    gap[np.isnan(gap)] = np.inf
    largest = float(np.abs(reference).max(initial=0.0))
    return gap, max(tolerance, _ROUNDING * largest) if tolerance and largest < np.inf else tolerance


def difference(
    quantity: str,
    reference: Timed,
    other: Timed,
    tolerance: float,
    name: Callable[[tuple[int, ...]], str] = lambda _: "",
    classes: Callable[[Array], dict[str, float]] = lambda _: {},
    total: int | None = None,
) -> Difference:
    """`name` gives an element's name from its index, the same for all that symmetry makes equal."""
    a, b = np.atleast_1d(reference.values), np.atleast_1d(other.values)
    if a.shape != b.shape:
        shapes = Element(f"size, for shapes {a.shape} and {b.shape}", a.size, b.size)
        return Difference(quantity, False, np.inf, np.inf, tolerance, a.size, a.size, worst=(shapes,))
    gap, tolerance = gaps(a, b, tolerance)
    flat, worst = gap.ravel(), dict[str, Element]()
    largest = float(flat.max(initial=0.0))
    candidates = np.flatnonzero(flat >= min(largest, max(tolerance, 1e-3 * largest)))
    kept = min(len(candidates), _WORST_NAMED * _EQUIVALENTS)
    candidates = candidates[np.argpartition(-flat[candidates], kept - 1)[:kept]] if kept else candidates
    for position in sorted(candidates, key=lambda position: (-flat[position], position)):
        index = tuple(map(int, np.unravel_index(position, gap.shape)))
        worst[name(index)] = worst.get(name(index)) or Element(name(index), float(a[index]), float(b[index]))
    with np.errstate(over="ignore"):
        rms = float(np.sqrt(flat @ flat / max(len(flat), 1)))
    seconds, named = (reference.seconds, other.seconds), tuple(worst.values())[:_WORST_NAMED]
    return Difference(
        quantity, largest <= tolerance, largest, rms, tolerance, a.size, total or a.size, seconds, named, classes(gap)
    )


def integral_difference(
    quantity: str,
    reference: Timed,
    other: Timed,
    tolerance: float,
    functions: Functions,
    components: Sequence[str] = ("",),
    axes: Sequence[Array] | None = None,
) -> Difference:
    """For matrices (component, n, n), or for two-electron integrals over the functions listed in four `axes`."""
    n = len(functions.names)
    lists = axes or [np.arange(n)] * 2

    def name(index: tuple[int, ...]) -> str:
        chosen = [int(axis[i]) for axis, i in zip(lists, index[-len(lists) :], strict=True)]
        pairs = [sorted(chosen[start : start + 2], reverse=True) for start in range(0, len(chosen), 2)]
        written = [[functions.names[i] for i in pair] for pair in sorted(pairs, reverse=True)]
        if axes is None:
            return f"⟨{' | '.join(written[0])}⟩ {components[index[0]]}".strip()
        return f"({' | '.join(', '.join(pair) for pair in written)})"

    def classes(gap: Array) -> dict[str, float]:
        if functions.momenta is None:
            return {}
        return _by_class(gap if axes else gap.max(axis=0), [functions.momenta[axis] for axis in lists])

    return difference(quantity, reference, other, tolerance, name, classes, n**4 if axes else None)


def _by_class(gap: Array, momenta: list[Array]) -> dict[str, float]:
    present = [np.unique(axis) for axis in momenta]
    for axis, (own, kinds) in enumerate(zip(momenta, present, strict=True)):
        gap = np.stack([gap.compress(own == l, axis).max(axis) for l in kinds], axis)
    largest: dict[tuple[tuple[int, ...], ...], float] = {}
    half = gap.ndim // 2
    for index, value in np.ndenumerate(gap):
        ls = [int(kinds[i]) for kinds, i in zip(present, index, strict=True)]
        key = tuple(sorted((tuple(sorted(side, reverse=True)) for side in (ls[:half], ls[half:])), reverse=True))
        largest[key] = max(largest.get(key, 0.0), float(value))
    return {f"({'|'.join(''.join(LETTERS[l] for l in side) for side in key)})": largest[key] for key in sorted(largest)}
