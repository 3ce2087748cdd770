"""Two-, three- or four-centre integrals as a matrix between two lists of pair classes, computed a block at a time."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from qcframe import Array
from qcframe_native.interaction import COULOMB, Interaction
from qcframe_native.jit import aligned_empty
from qcframe_native.kernels.rows import (
    PANEL_VECTORS,
    half_transform,
    half_transform_singles,
    integral_rows,
    orbital_block,
)
from qcframe_native.pairs import Pairs
from qcframe_native.routines import Routines, quartet_recipes


class Span(NamedTuple):
    """Consecutive pairs, or batches of pairs, of one class."""

    class_index: int
    first: int
    stop: int


class ProductIndex:
    """Numbers the products of two functions: by class, then pair, then ab."""

    def __init__(self, classes: list[Pairs], routines: Routines) -> None:
        self.classes, self._routines = classes, routines
        self.starts = np.cumsum([0, *(pairs.count * pairs.pair_class.size for pairs in classes)])
        self.size, self.panel_width = int(self.starts[-1]), PANEL_VECTORS * routines.lanes
        self.functions = np.concatenate([np.reshape(pairs.heads.elements(), (2, -1)) for pairs in classes], axis=1)
        """(2, products)"""

    def pair_spans(self, most_rows: int) -> list[Span]:
        steps = [max(most_rows // pairs.pair_class.size, 1) for pairs in self.classes]
        return _spans([pairs.count for pairs in self.classes], steps)

    def batch_spans(self) -> list[Span]:
        """The fewest batches that fill whole panels, or nearly."""
        sizes = [pairs.pair_class.size for pairs in self.classes]
        steps = [1 if size % PANEL_VECTORS == 0 or size > 2 * PANEL_VECTORS else PANEL_VECTORS for size in sizes]
        return _spans([pairs.n_batches for pairs in self.classes], steps)

    def rows(self, pairs: Span) -> slice:
        start, size = self.starts[pairs.class_index], self.classes[pairs.class_index].pair_class.size
        return slice(start + pairs.first * size, start + pairs.stop * size)

    def lane_order(self, batches: Span) -> Array:
        """The product in each column of these batches, or −1 for an empty lane."""
        pairs = self.classes[batches.class_index]
        pair = np.arange(batches.first * pairs.lanes, batches.stop * pairs.lanes).reshape(-1, 1, pairs.lanes)
        products = pair * pairs.pair_class.size + np.arange(pairs.pair_class.size)[:, None]
        return np.where(pair < pairs.count, self.starts[batches.class_index] + products, -1).ravel()

    def all_batches(self) -> list[Span]:
        return [Span(index, 0, pairs.n_batches) for index, pairs in enumerate(self.classes)]

    @cached_property
    def off_diagonal(self) -> Array:
        """Whether each product stands for its mirror image too."""
        return np.concatenate([np.repeat(~pairs.heads.doubled, pairs.pair_class.size) for pairs in self.classes])

    def pack(self, matrices: Array) -> Array:
        """The vectors d with Σ_product (product|X) d = Σ_μν (μν|X) D_μν."""
        a, b = self.functions
        return matrices[..., a, b] + matrices[..., b, a] * self.off_diagonal

    def unpack(self, vectors: Array, size: int) -> Array:
        matrices, (a, b) = np.zeros((*vectors.shape[:-1], size, size)), self.functions
        matrices[..., a, b] = matrices[..., b, a] = vectors
        return matrices

    @cached_property
    def _neighbours(self) -> tuple[Array, Array]:
        """Each function μ, ascending, and its (row, ν)."""
        rows, (a, b), mirrored = np.arange(self.size), self.functions, self.off_diagonal
        entries = np.concatenate([[a, rows, b], [b[mirrored], rows[mirrored], a[mirrored]]], axis=1)
        entries = entries[:, np.lexsort((entries[1], entries[0]))]
        return entries[0], entries[1:].T.copy()

    @cached_property
    def _bounds(self) -> Array:
        return np.concatenate([np.repeat(pairs.bounds, pairs.pair_class.size) for pairs in self.classes])

    def half_transformer(self, orbitals: Array, negligible: float = 0.0) -> HalfTransformer:
        """It leaves out the products whose Schwarz bound is `negligible`."""
        owners, neighbours = self._neighbours
        kept = self._bounds[neighbours[:, 0]] > negligible
        owners, neighbours = owners[kept], neighbours[kept]
        return HalfTransformer(
            self._routines, np.searchsorted(owners, np.arange(len(orbitals) + 1)), neighbours, orbitals
        )


class HalfTransformer:
    """Turns a panel [product μν, column] into [μ, orbital, column], in the precision of the orbitals."""

    def __init__(self, routines: Routines, starts: Array, neighbours: Array, orbitals: Array) -> None:
        (self._size, self._count), single = orbitals.shape, orbitals.dtype == np.float32
        self._lanes = routines.lanes * (1 + single)
        self._block = block = orbital_block(routines.registers)
        padded = (
            np.pad(orbitals, ((0, 0), (0, -self._count % block))).reshape(self._size, -1, block).swapaxes(0, 1).copy()
        )
        self._kernel = routines.kernel(half_transform_singles if single else half_transform).bind(
            starts=starts, neighbours=neighbours, size=self._size, orbitals=padded, count=self._count
        )
        self._buffers: dict[int, Array] = {}

    def __call__(self, panel: Array, worker: int) -> Array:
        """The result is valid until this worker's next call."""
        used = self._size * self._count
        if worker not in self._buffers:
            self._buffers[worker] = aligned_empty(
                used + self._block, PANEL_VECTORS, self._lanes, dtype=panel.dtype.type
            )
        self._kernel(panel=panel.reshape(-1, self._lanes), out=self._buffers[worker])
        return self._buffers[worker][:used].reshape(self._size, self._count, -1)


class IntegralMatrix:
    def __init__(
        self,
        bras: ProductIndex,
        kets: ProductIndex,
        routines: Routines,
        threshold: float,
        interaction: Interaction = COULOMB,
    ) -> None:
        self.bras, self.kets, self._lanes = bras, kets, routines.lanes
        classes = [(bra.pair_class, ket.pair_class) for bra in bras.classes for ket in kets.classes]
        routines.prepare(
            [(integral_rows,), *(recipe for pair in classes for recipe in quartet_recipes(*pair, interaction).values())]
        )
        self._kernels = [
            [
                routines.kernel(integral_rows).bind(
                    bras=bra.bras,
                    kets=ket.kets,
                    plan=routines.plan(bra.pair_class, ket.pair_class, interaction),
                    batch_bounds=ket.kets["bounds"].max(axis=1),
                    threshold=threshold,
                )
                for ket in kets.classes
            ]
            for bra in bras.classes
        ]

    @cached_property
    def column_products(self) -> Array:
        """The ket product in each column of `rows`, or −1."""
        return np.concatenate([self.kets.lane_order(batches) for batches in self.kets.all_batches()])

    def rows(self, pairs: Span) -> Array:
        """Some rows, with every column."""
        rows, n_vectors = self.bras.rows(pairs), len(self.column_products) // self._lanes
        out, start = aligned_empty(rows.stop - rows.start, n_vectors, self._lanes), 0
        for batches in self.kets.all_batches():
            columns = start + np.arange(self._n_vectors(batches))
            self._fill(pairs, batches, out, columns, n_vectors)
            start += len(columns)
        return out.reshape(len(out), -1)

    def panels(self, batches: Span) -> list[tuple[Array, Array]]:
        """Some columns, with every row: for each panel, its ket products (or −1) and its integrals."""
        panel, within = np.divmod(np.arange(self._n_vectors(batches)), PANEL_VECTORS)
        out = aligned_empty(panel[-1] + 1, self.bras.size, PANEL_VECTORS, self._lanes)
        out[-1, :, within[-1] + 1 :] = 0
        for index, bra in enumerate(self.bras.classes):
            columns = (panel * self.bras.size + self.bras.starts[index]) * PANEL_VECTORS + within
            self._fill(Span(index, 0, bra.count), batches, out, columns, PANEL_VECTORS)
        products = self.kets.lane_order(batches)
        products = np.pad(products, (0, -len(products) % self.kets.panel_width), constant_values=-1)
        return list(zip(products.reshape(len(out), -1), out.reshape(len(out), self.bras.size, -1), strict=True))

    @property
    def panel_bytes(self) -> int:
        """The most memory that a call of `panels` takes."""
        return 8 * self._lanes * self.bras.size * max(self._n_vectors(span) + 2 for span in self.kets.batch_spans())

    def _n_vectors(self, batches: Span) -> int:
        return (batches.stop - batches.first) * self.kets.classes[batches.class_index].pair_class.size

    def _fill(self, pairs: Span, batches: Span, out: Array, columns: Array, stride: int) -> None:
        self._kernels[pairs.class_index][batches.class_index](
            first_pair=pairs.first,
            stop_pair=pairs.stop,
            first_batch=batches.first,
            stop_batch=batches.stop,
            out=out,
            columns=columns,
            stride=stride,
        )


def _spans(counts: list[int], steps: list[int]) -> list[Span]:
    """From the last class back, so that threads start on the costliest."""
    return [
        Span(index, first, min(first + step, count))
        for index, (count, step) in enumerate(zip(counts, steps, strict=True))
        for first in range(0, count, step)
    ][::-1]
