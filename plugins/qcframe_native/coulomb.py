"""Coulomb potentials of charge distributions: J without K, and the attraction to the nuclei."""

from __future__ import annotations

from functools import partial

import numpy as np

from qcframe import Array, Resources
from qcframe_native.clouds import Charges, Clouds
from qcframe_native.jit import Kernel, aligned_zeros
from qcframe_native.kernels.coulomb import Side, integral_order, potentials, written_order
from qcframe_native.kernels.hermite import BOUND, hermite_room, hermite_routine
from qcframe_native.kernels.shapes import hermite_count, hermite_signs, hermite_sums
from qcframe_native.pairs import falling_decades, in_lanes
from qcframe_native.routines import Recipe, Routines
from qcframe_native.shares import WHOLE, Share
from qcframe_native.tasks import Loop, run_loops

_FEW = 0.1


class CoulombEngine:
    def __init__(self, routines: Routines, resources: Resources) -> None:
        self._routines, self._resources = routines, resources

    def potentials(
        self, charges: list[Charges], meetings: list[tuple[int, int]], threshold: float, side: Side = "both"
    ) -> list[Array]:
        """The Hermite potentials at each set of charges, when the listed (bra, ket) sets act on each other."""
        orders = [(charges[bra].clouds.order, charges[ket].clouds.order) for bra, ket in meetings]
        self._routines.prepare(recipe for pair in orders for recipe in _recipes(*pair, side))
        threads, lanes = self._resources.threads, self._routines.lanes
        at_bras = [np.zeros((threads, *each.moments.shape)) for each in charges]
        at_kets = [
            aligned_zeros(threads, len(each.clouds.lane_records), each.moments.shape[1], lanes) for each in charges
        ]
        loops = [
            loop
            for bra, ket in meetings
            for loop in self._loops(charges[bra], charges[ket], threshold, side, at_bras[bra], at_kets[ket])
        ]
        run_loops(self._resources, loops)
        return [
            as_bra.sum(axis=0)
            + as_ket.sum(axis=0).swapaxes(1, 2).reshape(-1, as_bra.shape[2])[: as_bra.shape[1]]
            * hermite_signs(each.clouds.order)
            for each, as_bra, as_ket in zip(charges, at_bras, at_kets, strict=True)
        ]

    def felt(self, probes: list[Clouds], sources: list[Charges], threshold: float) -> list[Array]:
        """The potentials of the sources at the probes. A few probes go in the lanes, where they stay in the cache."""
        charges, count = [*(each.uncharged() for each in probes), *sources], len(probes)
        pairs = [(probe, source) for probe in range(count) for source in range(count, len(charges))]
        if sum(len(each.records) for each in probes) > _FEW * sum(len(each.weights) for each in sources):
            charges[count:] = [each.chosen(_strongest_first(each)) for each in sources]
            return self.potentials(charges, pairs, threshold, "bras")[:count]
        return self.potentials(charges, [(source, probe) for probe, source in pairs], threshold, "kets")[:count]

    def mutual_slopes(self, charges: list[Charges], threshold: float) -> list[Array]:
        """The potentials when all act on all, to one order more. It screens by products of weights."""
        orders = [_strongest_first(each) for each in charges]
        raised = [each.chosen(order).raised() for each, order in zip(charges, orders, strict=True)]
        meetings = [(bra, ket) for bra in range(len(charges)) for ket in range(bra + 1)]
        found = self.potentials(raised, meetings, threshold, "slopes")
        return [each[np.argsort(order)] for each, order in zip(found, orders, strict=True)]

    def mutual_potentials(
        self, charges: list[Charges], labels: list[Array], threshold: float, share: Share
    ) -> list[Array]:
        """The potentials when all act on all. The sets come by rising order."""
        count = len(charges)
        if share == WHOLE:
            return self.potentials(charges, [(bra, ket) for bra in range(count) for ket in range(bra + 1)], threshold)
        parts: list[tuple[int, Array]] = []
        meetings = []
        for index in range(count):
            own, partners = share.owns(labels[index]), share.partners(labels[index])
            if own.any():
                ket = count + len(parts)
                parts += [(index, wanted) for wanted in (own, partners) if wanted.any()]
                meetings += [(bra, ket) for bra in [*range(index + 1, count), *range(ket, count + len(parts))]]
        found = self.potentials(
            [*charges, *(charges[index].chosen(wanted) for index, wanted in parts)], meetings, threshold
        )
        for (index, wanted), part in zip(parts, found[count:], strict=True):
            found[index][wanted] += part
        return found[:count]

    def _loops(
        self, bra: Charges, ket: Charges, threshold: float, side: Side, at_bras: Array, at_kets: Array
    ) -> list[Loop]:
        lanes, orders = self._routines.lanes, (bra.clouds.order, ket.clouds.order)
        recipes, weights = _recipes(*orders, side), in_lanes(ket.weights, lanes).max(axis=1)
        kernel = self._routines.kernel(*recipes[0]).bind(
            hermite=self._routines.hermite_tables(integral_order(*orders, side), len(recipes) > 1),
            sums=hermite_sums(*orders),
            n_bra=hermite_count(orders[0]),
            n_bra_moments=hermite_count(orders[0] - (side == "slopes")),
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

        def run(bound: Kernel, first: int, stop: int, step: int, worker: int) -> None:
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
                kets={
                    "records": ket.clouds.lane_records,
                    "moments": ket_moments,
                    "weights": weights,
                    "n_batches": len(weights),
                },
            )
            operations = float((ends - begins).sum()) * (80 + 3 * hermite_sums(*orders).size)
            loops.append(Loop(partial(run, bound), len(ranges), operations))
        return loops


def _recipes(bra_order: int, ket_order: int, side: Side) -> list[Recipe]:
    written = written_order(bra_order, ket_order)
    shared: list[Recipe] = (
        [(hermite_routine, integral_order(bra_order, ket_order, side), False)] if written is None else []
    )
    return [(potentials, written, ket_order, side), *shared]


def _last_reaching(sizes: Array, threshold: float, factors: Array) -> Array:
    """For each factor, one past the last size whose product with it reaches the threshold."""
    largest_from_end = np.maximum.accumulate(sizes[::-1])
    return len(sizes) - np.searchsorted(largest_from_end, threshold / np.maximum(factors, 1e-200))


def _strongest_first(charges: Charges) -> Array:
    """By half decades, within which neighbours in space stay together."""
    return np.argsort(falling_decades(charges.weights**2 + 1e-300), kind="stable")
