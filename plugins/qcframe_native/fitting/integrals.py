"""K and orbital integrals from the fitted tensor. All is in the working basis."""

from math import prod

import numpy as np

from qcframe import Array
from qcframe_native.fitting.auxiliary import FittingSet, metric_bytes
from qcframe_native.fitting.tensor import RecomputedTensor, StoredTensor, Tensor
from qcframe_native.integral_matrix import IntegralMatrix

_STORED_SHARE = 0.5  # of the memory limit
NEGLIGIBLE_PAIR, ROUGHLY_NEGLIGIBLE_PAIR = 1e-10, 1e-5
_SINGLE_PRECISION = 1e-7  # the error it leaves off the diagonal of K, for each unit of nuclear charge
_RANK_CUTOFF = 1e-13


def can_store(elements: float, n_auxiliary: int, memory: int, rough: bool = False) -> bool:
    return (4 if rough else 8) * elements <= _STORED_SHARE * (memory - metric_bytes(n_auxiliary))


class FittedIntegrals:
    """If `rough`, they are good enough only to steer with: faint pairs are left out, and B is in single precision."""

    def __init__(self, fitting: FittingSet, rough: bool = False) -> None:
        self.engine = engine = fitting.engine
        self.auxiliary, root, resources = fitting.functions, fitting.root, engine.resources
        self.products = engine.product_index(ROUGHLY_NEGLIGIBLE_PAIR if rough else NEGLIGIBLE_PAIR)
        threshold = 1e-10 if rough else 1e-13
        integrals = IntegralMatrix(self.products, self.auxiliary, engine.routines, threshold, fitting.interaction)
        self.tensor: Tensor
        if can_store(self.products.size * len(root), len(root), resources.memory, rough):
            self.tensor = StoredTensor(integrals, root, resources, single=rough)
        else:
            resources.require_memory(resources.threads * integrals.panel_bytes, "density fitting", "use fewer threads")
            self.tensor = RecomputedTensor(integrals, root, resources)

    def exchange(self, density: Array, tolerance: float) -> Array:
        """K = Σ_ki (B L)[μ, i, k] (B R)[ν, i, k] for D = L Rᵀ, so the cost goes with the rank of D."""
        if np.abs(density - density.T).max() <= _RANK_CUTOFF * 100 * np.abs(density).max():
            factor, signs = symmetric_factor(density)
            return self._exchange(tolerance, factor[:, signs > 0]) - self._exchange(tolerance, factor[:, signs < 0])
        left, values, right = np.linalg.svd(density)
        kept = values > _RANK_CUTOFF * values[0]
        return self._exchange(tolerance, left[:, kept] * values[kept], right[kept].T)

    def _exchange(self, tolerance: float, *factors: Array) -> Array:
        size, count = factors[0].shape
        totals = np.zeros((self.engine.resources.threads, size, size))
        single = tolerance >= _SINGLE_PRECISION * self.engine.molecule.nuclear_charges.max()

        def add(half: Array, _: slice, worker: int) -> None:
            parts = [part.reshape(size, -1) for part in np.split(half, len(factors), axis=1)]
            totals[worker] += _rough_product(parts) if single else parts[0] @ parts[-1].T

        for chosen in self.tensor.orbital_batches(size, count):
            self.tensor.sweep(np.hstack([factor[:, chosen] for factor in factors]), add, tolerance / 10)
        return totals.sum(axis=0)

    def in_orbitals(self, left: Array, right: Array) -> Array:
        """B[p, q, k]."""
        if left.shape[1] > right.shape[1]:
            return np.ascontiguousarray(self.in_orbitals(right, left).swapaxes(0, 1))
        shape = left.shape[1], right.shape[1], self.tensor.root.shape[1]
        self.engine.resources.require_memory(8 * prod(shape), "a block of fitted integrals", "ask for fewer orbitals")
        result = np.empty(shape)
        for chosen in self.tensor.orbital_batches(*left.shape):

            def store(half: Array, columns: slice, _: int, chosen: slice = chosen) -> None:
                block = right.T @ half.reshape(len(half), -1)
                result[chosen, :, columns] = block.reshape(-1, *half.shape[1:]).swapaxes(0, 1)

            self.tensor.sweep(left[:, chosen], store)
        return result

    def eri(self, c1: Array, c2: Array, c3: Array, c4: Array) -> Array:
        counts = [c.shape[1] for c in (c1, c2, c3, c4)]
        self.engine.resources.require_memory(
            8 * prod(counts), "a block of two-electron integrals", "ask for fewer orbitals"
        )
        if not prod(counts):
            return np.zeros(counts)
        bra = self.in_orbitals(c1, c2).reshape(prod(counts[:2]), -1)
        same = np.array_equal(c1, c3) and np.array_equal(c2, c4)
        return (bra @ (bra if same else self.in_orbitals(c3, c4).reshape(prod(counts[2:]), -1)).T).reshape(counts)


def _rough_product(parts: list[Array]) -> Array:
    """First part times the last's transpose, in single precision but for the diagonal, whose sums lose most."""
    singles = [part.astype(np.float32) for part in parts]
    product = (singles[0] @ singles[-1].T).astype(float)
    np.fill_diagonal(product, np.vecdot(parts[0], parts[-1]))
    return product


def symmetric_factor(density: Array) -> tuple[Array, Array]:
    """L and signs s with D = L diag(s) Lᵀ."""
    for sign in (1.0, -1.0):
        if (factor := _pivoted_cholesky(sign * density)) is not None:
            return factor, np.full(factor.shape[1], sign)
    values, vectors = np.linalg.eigh(density)
    kept = np.abs(values) > _RANK_CUTOFF * np.abs(values).max()
    return vectors[:, kept] * np.sqrt(np.abs(values[kept])), np.sign(values[kept])


def _pivoted_cholesky(matrix: Array) -> Array | None:
    """L with L Lᵀ = a positive matrix of low rank, much sooner than by its eigenvectors; or None for another."""
    rows, remainder, rank = np.zeros((len(matrix) // 2, len(matrix))), matrix.diagonal().copy(), 0
    cutoff = _RANK_CUTOFF * np.abs(matrix).max()
    while rank < len(rows) and remainder[pivot := remainder.argmax()] > cutoff and remainder.min() > -10 * cutoff:
        rows[rank] = (matrix[pivot] - rows[:rank, pivot] @ rows[:rank]) / np.sqrt(remainder[pivot])
        remainder -= rows[rank] ** 2
        rank += 1
    factor = np.ascontiguousarray(rows[:rank].T)
    return factor if np.abs(remainder).max() <= 10 * cutoff >= np.abs(matrix - factor @ factor.T).max() else None
