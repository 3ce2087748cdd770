"""The J engine: potentials between Hermite charge distributions, with no shell quartet ever formed.

White and Head-Gordon, J. Chem. Phys. 104, 2620 (1996); Ahmadi and Almlöf, Chem. Phys. Lett. 246, 364 (1995).

    V_bra[t] += Σ_u R[t + u] M_ket[u]        V_ket[u] += Σ_t R[t + u] M_bra[t]
"""

from typing import NamedTuple

from qcframe_native.jit import Int, Ints, Real, Reals, Trace, Vectors, Workspace
from qcframe_native.kernels.hermite import (
    BOUND,
    PAYLOAD,
    HermiteTables,
    Separation,
    call_hermite,
    hermite_integrals,
)
from qcframe_native.kernels.shapes import hermite_count, hermite_sums

_LARGEST_FUSED = 400


class BraCharges(NamedTuple):
    records: Reals
    moments: Reals
    weights: Reals
    """The Schwarz bound times the density."""
    batch_ranges: Ints
    """For each, the start and stop of the ket batches that it meets."""


class KetCharges(NamedTuple):
    records: Vectors
    moments: Vectors
    weights: Reals


def written_order(bra_order: int, ket_order: int) -> int | None:
    """The bra order to compile `potentials` with: None means a loop over t that serves every order."""
    return bra_order if hermite_count(bra_order) * hermite_count(ket_order) <= _LARGEST_FUSED else None


def potentials(
    t: Trace,
    bra_order: int | None,
    ket_order: int,
    *,
    workspace: Workspace,
    bras: BraCharges,
    kets: KetCharges,
    hermite: HermiteTables,
    sums: Ints,
    n_bra: Int,
    r_size: Int,
    threshold: Real,
    at_bras: Reals,
    at_kets: Vectors,
    first: Int,
    stop: Int,
    step: Int,
) -> None:
    """Bras first:stop:step against their ket batches."""
    n_ket, unsmoothed = hermite_count(ket_order), t.scalar(0)
    r_memory, totals = workspace.take(r_size), workspace.take(n_bra)
    count = n_bra if bra_order is None else hermite_count(bra_order)
    for index in t.range(first, stop, step):
        bra, bra_moments = bras.records.at(index * PAYLOAD), bras.moments.at(index * count)
        bound, weight = bra[BOUND], bras.weights[index]
        for k in t.count(count):
            totals[k] = 0.0
        for batch in t.range(bras.batch_ranges[2 * index], bras.batch_ranges[2 * index + 1]):
            ket, ket_moments = kets.records.at(batch * PAYLOAD), kets.moments.at(batch * n_ket)
            with t.when((bound * kets.weights[batch]).max(weight * ket.reals()[BOUND]) >= threshold):
                if bra_order is None:
                    call_hermite(t, hermite, bra, ket, unsmoothed, r_memory)
                else:
                    separation = Separation.between(bra, ket, unsmoothed)
                    r = hermite_integrals(t, bra_order + ket_order, separation, hermite.boys)
                at_ket = t.sums(n_ket)
                for k in t.count(count):
                    moment, chains = bra_moments[k], [totals[k], t.vector()]
                    for u, total in enumerate(at_ket):
                        if bra_order is None:
                            value = r_memory[sums[k * n_ket + u]]
                        else:
                            value = r[hermite_sums(bra_order, ket_order)[k, u]]
                        chains[u % 2] += value * ket_moments[u]
                        total.value += value * moment
                    totals[k] = chains[0] + chains[1]
                for u, total in enumerate(at_ket):
                    at_kets[batch * n_ket + u] += total.value
        for k in t.range(0, n_bra):
            at_bras[index * n_bra + k] += t.lane_sums([totals[k]]).lane(0)
