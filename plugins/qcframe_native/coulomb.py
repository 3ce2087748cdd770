"""Coulomb potentials of charge distributions: J without K, and the attraction to the nuclei."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from qcframe import Array, Resources
from qcframe_native.jit import aligned_zeros
from qcframe_native.kernels.coulomb import potentials, written_order
from qcframe_native.kernels.hermite import BOUND, CENTRE, PAYLOAD, WIDTH, hermite_room, hermite_routine
from qcframe_native.kernels.shapes import hermite_count, hermite_signs, hermite_sums
from qcframe_native.pairs import Pairs, falling_decades, in_lanes
from qcframe_native.routines import Recipe, Routines
from qcframe_native.tasks import Loop, run_loops

_CELL = 4.0  # bohr; clouds in one cell tend to share a batch


@dataclass(frozen=True)
class Clouds:
    """Gaussian charges, each with Hermite moments up to one order."""

    order: int
    records: Array
    """For each: Schwarz bound, 1/p, x, y, z."""
    lanes: int

    @cached_property
    def lane_records(self) -> Array:
        records = in_lanes(self.records, self.lanes)
        records[:, BOUND] = records[:, BOUND].max(axis=1, keepdims=True)
        records[-1, WIDTH, (len(self.records) - 1) % self.lanes + 1 :] = 1
        return records


class Charges(NamedTuple):
    clouds: Clouds
    moments: Array
    weights: Array
    """An upper bound on the size of each, to screen with."""


class CoulombEngine:
    def __init__(self, routines: Routines, resources: Resources) -> None:
        self._routines, self._resources = routines, resources

    def potentials(
        self, charges: list[Charges], meetings: list[tuple[int, int]], threshold: float, share: int = 0, shares: int = 1
    ) -> list[Array]:
        """The Hermite potentials at each set of charges, when the listed (bra, ket) sets act on each other."""
        orders = [(charges[bra].clouds.order, charges[ket].clouds.order) for bra, ket in meetings]
        self._routines.prepare(recipe for pair in orders for recipe in _recipes(*pair))
        threads, lanes = self._resources.threads, self._routines.lanes
        at_bras = [np.zeros((threads, *each.moments.shape)) for each in charges]
        at_kets = [
            aligned_zeros(threads, len(each.clouds.lane_records), each.moments.shape[1], lanes) for each in charges
        ]
        loops = [
            loop
            for bra, ket in meetings
            for loop in self._loops(charges[bra], charges[ket], threshold, at_bras[bra], at_kets[ket])
        ]
        run_loops(self._resources, loops, share, shares)
        return [
            as_bra.sum(axis=0)
            + as_ket.sum(axis=0).swapaxes(1, 2).reshape(-1, as_bra.shape[2])[: as_bra.shape[1]]
            * hermite_signs(each.clouds.order)
            for each, as_bra, as_ket in zip(charges, at_bras, at_kets, strict=True)
        ]

    def _loops(self, bra: Charges, ket: Charges, threshold: float, at_bras: Array, at_kets: Array) -> list[Loop]:
        lanes, orders = self._routines.lanes, (bra.clouds.order, ket.clouds.order)
        recipes, weights = _recipes(*orders), in_lanes(ket.weights, lanes).max(axis=1)
        kernel = self._routines.kernel(*recipes[0]).bind(
            hermite=self._routines.hermite_tables(sum(orders), len(recipes) > 1),
            sums=hermite_sums(*orders),
            n_bra=hermite_count(orders[0]),
            r_size=hermite_room(sum(orders)),
            threshold=threshold,
        )
        stops = np.maximum(
            _last_reaching(weights, threshold, bra.clouds.records[:, BOUND]),
            _last_reaching(ket.clouds.lane_records[:, BOUND, 0], threshold, bra.weights),
        )
        parts = [(1.0, np.zeros_like(stops), stops)]
        if bra is ket:  # a batch meets its own charges twice, once as bra and once as ket
            own = np.arange(len(stops)) // lanes
            parts = [(1.0, np.zeros_like(stops), np.minimum(stops, own)), (0.5, own, own + 1)]

        def run(bound: partial[None], first: int, stop: int, step: int, worker: int) -> None:
            bound(at_bras=at_bras[worker], at_kets=at_kets[worker], first=first, stop=stop, step=step)

        loops = []
        for factor, begins, ends in parts:
            ranges = np.column_stack([begins, ends])
            ket_moments = in_lanes(ket.moments * (factor * hermite_signs(orders[1])), lanes)
            bound = kernel.bind(
                bras={
                    "records": bra.clouds.records,
                    "moments": factor * bra.moments,
                    "weights": bra.weights,
                    "batch_ranges": ranges,
                },
                kets={"records": ket.clouds.lane_records, "moments": ket_moments, "weights": weights},
            )
            operations = float((ends - begins).sum()) * (80 + 3 * hermite_sums(*orders).size)
            loops.append(Loop(partial(run, partial(bound)), len(ranges), operations))
        return loops


def _recipes(bra_order: int, ket_order: int) -> list[Recipe]:
    written = written_order(bra_order, ket_order)
    shared: list[Recipe] = [(hermite_routine, bra_order + ket_order)] if written is None else []
    return [(potentials, written, ket_order), *shared]


def _last_reaching(sizes: Array, threshold: float, factors: Array) -> Array:
    """For each factor, one past the last size whose product with it reaches the threshold."""
    largest_from_end = np.maximum.accumulate(sizes[::-1])
    return len(sizes) - np.searchsorted(largest_from_end, threshold / np.maximum(factors, 1e-200))


class ProductClouds:
    """The primitive products of a basis as clouds. Products that share both primitives, as in sp shells and general
    contractions, share one cloud."""

    def __init__(self, classes: list[Pairs], size: int, lanes: int) -> None:
        self._classes, self._size = classes, size
        records = np.concatenate([pairs.primitives[:, :PAYLOAD] for pairs in classes])
        orders = np.concatenate([np.full(len(pairs.primitives), pairs.pair_class.order) for pairs in classes])
        first, cloud = _shared_primitives(classes)
        cloud_orders, cloud_records = np.zeros(len(first), dtype=np.int64), records[first]
        np.maximum.at(cloud_orders, cloud, orders)
        np.maximum.at(cloud_records[:, BOUND], cloud, records[:, BOUND])
        cells = np.floor(cloud_records[:, CENTRE:] / _CELL).T
        sorting = np.lexsort((*cells, falling_decades(cloud_records[:, BOUND]), cloud_orders))
        cloud, cloud_orders, cloud_records = np.argsort(sorting)[cloud], cloud_orders[sorting], cloud_records[sorting]
        self.clouds = [
            Clouds(int(order), cloud_records[cloud_orders == order], lanes)
            for order in np.flatnonzero(np.bincount(cloud_orders))
        ]
        self._starts = np.concatenate([[0], np.cumsum(hermite_count(cloud_orders))])
        self._cloud_of = np.split(cloud, np.cumsum([len(pairs.primitives) for pairs in classes])[:-1])

    def charges(self, density: Array) -> list[Charges]:
        """M_t = Σ_ab D_ab E[ab, t], over both triangles of a density."""
        density = (density + density.T).ravel()
        moments, weights = np.zeros(self._starts[-1]), np.zeros(len(self._starts) - 1)
        for pairs, cloud, (elements, slots) in zip(self._classes, self._cloud_of, self._indices, strict=True):
            block = density[elements]
            terms = block[:, pairs.pair_class.pattern.rows] * pairs.primitives[:, PAYLOAD:]
            moments += np.bincount(slots.ravel(), terms.ravel(), len(moments))
            weights += np.bincount(cloud, np.abs(block).max(axis=1) * pairs.primitives[:, BOUND], len(weights))
        charges, first = [], 0
        for clouds in self.clouds:
            stop = first + len(clouds.records)
            own = moments[self._starts[first] : self._starts[stop]].reshape(stop - first, -1)
            charges.append(Charges(clouds, own, weights[first:stop]))
            first = stop
        return charges

    def matrix(self, cloud_potentials: list[Array]) -> Array:
        """V_ab = Σ_t E[ab, t] V_t."""
        flat, half = np.concatenate([each.ravel() for each in cloud_potentials]), np.zeros(self._size**2)
        for pairs, (elements, slots) in zip(self._classes, self._indices, strict=True):
            terms = np.add.reduceat(
                flat[slots] * pairs.primitives[:, PAYLOAD:], pairs.pair_class.pattern.row_starts[:-1], 1
            )
            half[elements[pairs.starts[:-1]]] = np.add.reduceat(terms, pairs.starts[:-1])
        square = half.reshape(self._size, self._size)
        return square + square.T

    @cached_property
    def _indices(self) -> list[tuple[Array, Array]]:
        """For each class: where its products lie in a flat matrix, and its E elements among the flat moments."""
        return [
            (
                np.ravel_multi_index(pairs.products.elements(), (self._size, self._size)),
                self._starts[cloud, None] + pairs.pair_class.pattern.hermites,
            )
            for pairs, cloud in zip(self._classes, self._cloud_of, strict=True)
        ]


def _shared_primitives(classes: list[Pairs]) -> tuple[Array, Array]:
    """One product for each distinct pair of (atom, exponent), and each product's place among those."""
    a = np.concatenate([p.products.group_a.atoms[p.products.shell_a] + 1j * p.products.a for p in classes])
    b = np.concatenate([p.products.group_b.atoms[p.products.shell_b] + 1j * p.products.b for p in classes])
    distinct, labels = np.unique([a, b], return_inverse=True)
    _, first, place = np.unique(
        labels.max(axis=0) * len(distinct) + labels.min(axis=0), return_index=True, return_inverse=True
    )
    return first, place
