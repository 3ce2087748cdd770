"""J, K and orbital integrals from the fitted tensor. All is in the working basis."""

from collections.abc import Callable
from math import prod

import numpy as np

from qcframe import Array, Basis
from qcframe_native.engine import Engine
from qcframe_native.fitting.metric import inverse_root
from qcframe_native.fitting.tensor import RecomputedTensor, StoredTensor, Tensor
from qcframe_native.integral_matrix import IntegralMatrix, ProductIndex
from qcframe_native.pairs import significant_pairs
from qcframe_native.products import Products
from qcframe_native.working_basis import WorkingBasis

_STORED_SHARE = 0.5  # of the memory limit
_METRIC_COPIES = 6
NEGLIGIBLE_PAIR = 1e-10
_SINGLE_PRECISION = 1e-7  # the error it leaves off the diagonal of K, for each unit of nuclear charge
_RANK_CUTOFF = 1e-13


class FittedIntegrals:
    def __init__(self, engine: Engine, auxiliary: Basis, note: Callable[[str], None]) -> None:
        self.engine, routines, resources = engine, engine.routines, engine.resources
        groups = WorkingBasis(engine.molecule, auxiliary, may_grow=False).groups
        self.auxiliary = ProductIndex(significant_pairs(map(Products.alone, groups), routines.lanes), routines)
        self.products = engine.product_index(NEGLIGIBLE_PAIR)
        root = self._inverse_root()
        if dropped := len(root) - root.shape[1]:
            note(f"Dropped {dropped} of {len(root)} fitting functions that are nearly linearly dependent.")
        integrals = IntegralMatrix(self.products, self.auxiliary, routines, 1e-13)
        self.tensor: Tensor
        if 8 * self.products.size * len(root) <= _STORED_SHARE * (resources.memory - metric_bytes(len(root))):
            self.tensor = StoredTensor(integrals, root, resources)
        else:
            resources.require_memory(resources.threads * integrals.panel_bytes, "density fitting", "use fewer threads")
            note("The fitted integrals do not fit in the memory allowed, so they are recomputed in each iteration.")
            self.tensor = RecomputedTensor(integrals, root, resources)

    def _inverse_root(self) -> Array:
        """M, triangular in the order of the kernels' columns."""
        integrals = IntegralMatrix(self.auxiliary, self.auxiliary, self.engine.routines, 0.0)
        rows = self.engine.resources.map(lambda pairs, _: integrals.rows(pairs), self.auxiliary.pair_spans(256))
        filled = integrals.column_products >= 0
        order = integrals.column_products[filled]
        return inverse_root(np.concatenate(rows[::-1])[order][:, filled])[np.argsort(order)]

    def coulomb(self, densities: Array) -> Array:
        packed = self.tensor.coulomb(self.products.pack(densities))
        return self.products.unpack(packed, self.engine.basis.size)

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


def metric_bytes(size: int) -> int:
    return 8 * _METRIC_COPIES * size**2


def symmetric_factor(density: Array) -> tuple[Array, Array]:
    """L and signs s with D = L diag(s) Lᵀ."""
    values, vectors = np.linalg.eigh(density)
    kept = np.abs(values) > _RANK_CUTOFF * np.abs(values).max()
    return vectors[:, kept] * np.sqrt(np.abs(values[kept])), np.sign(values[kept])
