"""The J engine: potentials between Hermite charge distributions, with no shell quartet ever formed.

White and Head-Gordon, J. Chem. Phys. 104, 2620 (1996); Ahmadi and Almlöf, Chem. Phys. Lett. 246, 364 (1995).

    V_bra[t] += Σ_u R[t + u] M_ket[u]        V_ket[u] += Σ_t R[t + u] M_bra[t]
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from qcframe_native.jit import Int, Ints, Real, Reals, Trace, Vectors, Workspace
from qcframe_native.kernels.hermite import (
    BOUND,
    PAYLOAD,
    HermiteTables,
    Operator,
    Separation,
    call_hermite,
    hermite_integrals,
)
from qcframe_native.kernels.shapes import hermite_count, hermite_sums

_LARGEST_FUSED = 400
_CHUNK_BYTES = 160_000  # of kets, which then stay in the second-level cache while the bras go by

Side = Literal["bras", "kets", "both", "slopes"]
"""Where the potentials are wanted. "slopes" is at both, and to one order past the moments, whose last are zeros."""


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
    n_batches: Int


def integral_order(bra_order: int, ket_order: int, side: Side) -> int:
    return bra_order + ket_order - (side == "slopes")


def written_order(bra_order: int, ket_order: int) -> int | None:
    """The bra order to compile `potentials` with: None means a loop over t that serves every order."""
    return bra_order if hermite_count(bra_order) * hermite_count(ket_order) <= _LARGEST_FUSED else None


def potentials(
    t: Trace,
    bra_order: int | None,
    ket_order: int,
    side: Side,
    *,
    workspace: Workspace,
    bras: BraCharges,
    kets: KetCharges,
    hermite: HermiteTables,
    sums: Ints,
    n_bra: Int,
    n_bra_moments: Int,
    r_size: Int,
    threshold: Real,
    at_bras: Reals,
    at_kets: Vectors,
    first: Int,
    stop: Int,
    step: Int,
) -> None:
    """Bras first:stop:step against their ket batches."""
    n_ket, operator = hermite_count(ket_order), Operator.coulomb(t)
    r_memory, totals = workspace.take(r_size), workspace.take(n_bra)
    count: Any = n_bra if bra_order is None else hermite_count(bra_order)
    n_ket_moments = hermite_count(ket_order - (side == "slopes"))
    charged = n_bra_moments if bra_order is None else hermite_count(bra_order - (side == "slopes"))
    chunk = _CHUNK_BYTES // (8 * t.lanes * (PAYLOAD + n_ket * (1 if side in ("bras", "kets") else 2)))

    def integrals(bra: Reals, ket: Vectors) -> Callable[[Any, int], Real]:
        if bra_order is None:
            call_hermite(t, hermite, bra, ket, operator, r_memory)
            return lambda k, u: r_memory[sums[k * n_ket + u]]
        order = integral_order(bra_order, ket_order, side)
        r = hermite_integrals(t, order, Separation.between(bra, ket, operator), hermite.boys)
        return lambda k, u: r[hermite_sums(bra_order, ket_order)[k, u]]

    def meet(bra: Reals, bra_moments: Reals, batch: Int) -> None:
        r, ket_moments = integrals(bra, kets.records.at(batch * PAYLOAD)), kets.moments.at(batch * n_ket)
        at_ket = t.sums(n_ket)

        def row(k: Any, moment: Real | None) -> None:
            chains = [totals[k], t.vector()]
            for u, total in enumerate(at_ket[: n_ket_moments if moment is None else n_ket]):
                value = r(k, u)
                if side != "kets" and u < n_ket_moments:
                    chains[u % 2] += value * ket_moments[u]
                if moment is not None:
                    total.value += value * moment
            if side != "kets":
                totals[k] = chains[0] + chains[1]

        for k in t.count(charged):
            row(k, None if side == "bras" else bra_moments[k])
        for k in t.count(count - charged) if side == "slopes" else ():
            row(k + charged, None)
        for u, total in enumerate(at_ket if side != "bras" else ()):
            at_kets[batch * n_ket + u] += total.value

    for start in t.range(0, kets.n_batches, chunk):
        for index in t.range(first, stop, step):
            begin = t.larger(bras.batch_ranges[2 * index], start)
            end = t.smaller(bras.batch_ranges[2 * index + 1], start + chunk)
            with t.when(begin < end):
                bra = bras.records.at(index * PAYLOAD)
                bound, weight = bra[BOUND], bras.weights[index]
                for k in t.count(count):
                    totals[k] = 0.0
                for batch in t.range(begin, end):
                    ket_bound = kets.records.at(batch * PAYLOAD).reals()[BOUND]
                    with t.when((bound * kets.weights[batch]).max(weight * ket_bound) >= threshold):
                        meet(bra, bras.moments.at(index * count), batch)
                for k in t.range(0, n_bra) if side != "kets" else ():
                    at_bras[index * n_bra + k] += t.lane_sums([totals[k]]).lane(0)
