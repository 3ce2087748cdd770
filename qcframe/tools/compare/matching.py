"""Finding the order, signs and norms that turn one source's functions into another's."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from qcframe.data.basis.conventions import Conversion
from qcframe.ground.arrays import Array
from qcframe.tools.compare.differences import Functions
from qcframe.tools.compare.elements import eri_axes
from qcframe.tools.compare.source import Source, shared_matrices

_LOOSE = 1e-6  # a match need only be recognised here; the caller tests it strictly
_STEPS_PER_FUNCTION = 200
_ORDERS_TRIED = 8
_SIGN_EQUATIONS = 5000


def find_conversions(a: Source, b: Source) -> Iterator[Conversion]:
    """Candidates for which function i of b is factors[i] times function order[i] of a.

    Sizes of elements, for normalised functions, give the order; their signs then give the functions' signs.
    """
    norms = [np.sqrt(np.abs(np.diag(source.overlap))) for source in (a, b)]
    if not all(np.all((norm > 0) & np.isfinite(norm)) for norm in norms):
        return
    matrices = [
        np.concatenate([source.matrices[name].values for name in shared_matrices(a, b)]) / np.outer(norm, norm)
        for source, norm in zip((a, b), norms, strict=True)
    ]
    axes = eri_axes(a, Functions.of(b.provider), [])
    theirs = b.eri(axes).values
    prints = matrices
    if len(axes[0]) == a.n:  # symmetry can hide a function's identity from the one-electron integrals
        extra = (_pair_integrals(eri, norm) for eri, norm in zip((a.eri(axes).values, theirs), norms, strict=True))
        prints = [np.concatenate(parts) for parts in zip(matrices, extra, strict=True)]
    for order in islice(_orders(np.abs(prints[0]), np.abs(prints[1])), _ORDERS_TRIED):
        ours = a.eri([order[axis] for axis in axes]).values
        equations = _sign_equations(matrices[0][:, order[:, None], order], matrices[1], [np.arange(a.n)] * 2)
        signs = _solve_signs(equations + _sign_equations(ours, theirs, axes), a.n)
        yield Conversion(order, signs * norms[1] / norms[0][order])


def _pair_integrals(eri: Array, norms: Array) -> Array:
    return np.stack([np.einsum("ppqq->pq", eri), np.einsum("pqpq->pq", eri)]) / np.outer(norms, norms) ** 2


def _close(x: Array, y: Array) -> Array:
    return np.abs(x - y) <= _LOOSE * np.maximum(1, y)


def _orders(a: Array, b: Array) -> Iterator[Array]:
    """Permutations with a[:, order[i], order[j]] = b[:, i, j], by backtracking; those near the identity first."""
    n, chosen = a.shape[1], list[int]()
    sums_a, sums_b = a.sum(axis=2), b.sum(axis=2)

    def candidates(i: int) -> Iterator[int]:
        fits = _close(a.diagonal(axis1=1, axis2=2), b[:, i, i, None]).all(axis=0)
        fits &= _close(sums_a / n, sums_b[:, i, None] / n).all(axis=0)
        found = np.setdiff1d(np.flatnonzero(fits), chosen, assume_unique=True)
        found = found[_close(a[:, found[:, None], np.array(chosen, int)], b[:, None, i, :i]).all(axis=(0, 2))]
        return iter(sorted(found.tolist(), key=lambda j: abs(j - i)))

    pending = [candidates(0)]
    for _ in range(_STEPS_PER_FUNCTION * n):
        if not pending:
            return
        del chosen[len(pending) - 1 :]
        if (choice := next(pending[-1], None)) is None:
            pending.pop()
            continue
        chosen.append(choice)
        if len(chosen) == n:
            yield np.array(chosen)
        else:
            pending.append(candidates(len(chosen)))


def _sign_equations(ours: Array, theirs: Array, axes: list[Array]) -> list[tuple[int, bool]]:
    """For some sizeable elements: the set of their functions as a bit mask, and whether the element changed sign."""
    products = ours * theirs
    sizeable = np.flatnonzero(np.abs(products) > _LOOSE**2)
    count = min(len(sizeable), max(_SIGN_EQUATIONS, 50 * len(axes[0])))
    picked = np.random.default_rng(0).choice(sizeable, count, replace=False)
    indices = np.unravel_index(picked, products.shape)[-len(axes) :]
    masks = [0] * count
    for axis, index in zip(axes, indices, strict=True):
        masks = [mask ^ 1 << function for mask, function in zip(masks, axis[index].tolist(), strict=True)]
    return list(zip(masks, (products.ravel()[picked] < 0).tolist(), strict=True))


def _solve_signs(equations: list[tuple[int, bool]], n: int) -> Array:
    """Gaussian elimination modulo 2. Signs that the equations leave free are positive."""
    pivots: dict[int, tuple[int, bool]] = {}
    for mask, flipped in equations:
        while mask and (top := mask.bit_length() - 1) in pivots:
            mask, flipped = mask ^ pivots[top][0], flipped ^ pivots[top][1]
        if mask:
            pivots[top] = mask, flipped
    negative = 0
    for top, (mask, flipped) in sorted(pivots.items()):
        negative |= (flipped ^ (mask & negative).bit_count() & 1) << top
    signs = np.array([-1.0 if negative >> function & 1 else 1.0 for function in range(n)])
    return signs if signs.sum() >= 0 else -signs
