"""Two-electron integrals of one bra pair with a ket pair in each lane.

    (ab|cd) = Σ_primitives Σ_tu E[ab, t] R[t + u] E[cd, u]

Contraction coefficients, prefactors, the ket's signs and the spherical transform are all in E.
"""

from collections.abc import Iterator
from math import comb
from typing import NamedTuple

from qcframe_native.jit import Int, Ints, Real, Reals, Routine, Trace, Vectors, Workspace
from qcframe_native.kernels.contraction import (
    COLUMN_BLOCK,
    PatternTable,
    add_products,
    contract_bra,
    contract_ket,
    row_groups,
)
from qcframe_native.kernels.hermite import (
    BOUND,
    PAYLOAD,
    HermiteTables,
    Operator,
    Separation,
    call_hermite,
    hermite_integrals,
)
from qcframe_native.kernels.shapes import PairClass, hermite_count, hermite_sums

_LARGEST_FUSED = 900


class Bras(NamedTuple):
    """The shell pairs of one class, read one at a time."""

    primitives: Reals
    starts: Ints
    """Pair i owns primitives starts[i] to starts[i + 1], the strongest first."""
    record: Int
    """The length of a primitive's record."""
    bounds: Reals
    n_pairs: Int


class Kets(NamedTuple):
    """The shell pairs of one class, read a batch of lanes at a time."""

    primitives: Vectors
    starts: Ints
    record: Int
    bounds: Vectors


class Plan(NamedTuple):
    """How to compute the quartets of a bra class and a ket class."""

    quartet: Routine
    hermite: HermiteTables
    contract_ket: Routine
    contract_bra: Routine
    ket_table: PatternTable
    bra_table: PatternTable
    sums: Ints
    n_hermite: Int
    """The bra's Hermite functions, padded to whole blocks."""
    r_size: Int
    operator: Operator


class Scratch(NamedTuple):
    r: Vectors
    x: Vectors
    integrals: Vectors
    """[cd][ab]"""

    @classmethod
    def take(cls, workspace: Workspace, plan: Plan) -> "Scratch":
        n_ket = plan.ket_table.n_rows + COLUMN_BLOCK
        return cls(*map(workspace.take, (plan.r_size, n_ket * plan.n_hermite, n_ket * plan.bra_table.n_rows)))


class Quartet(NamedTuple):
    """The primitive records of a bra pair and a ket batch. Products of bounds below `cutoff` are left out."""

    bra: Reals
    ket: Vectors
    bra_length: Int
    ket_length: Int
    bra_record: Int
    ket_record: Int
    cutoff: Real

    @classmethod
    def of(cls, bras: Bras, pair: Int, kets: Kets, batch: Int, cutoff: Real) -> "Quartet":
        bra_start, ket_start = bras.starts[pair], kets.starts[batch]
        return cls(
            bras.primitives.at(bra_start * bras.record),
            kets.primitives.at(ket_start * kets.record),
            (bras.starts[pair + 1] - bra_start) * bras.record,
            (kets.starts[batch + 1] - ket_start) * kets.record,
            bras.record,
            kets.record,
            cutoff,
        )

    def bra_primitives(self, t: Trace) -> Iterator[tuple[Int, Reals]]:
        """The offset and record of each that matters. The first always does, so that the output is written."""
        for offset in t.range(0, self.bra_length, self.bra_record):
            bra = self.bra.at(offset)
            t.leave_loop_unless((bra[BOUND] * self.ket.reals()[BOUND] >= self.cutoff) | offset.equals(0))
            yield offset, bra

    def ket_primitives(self, t: Trace, bra: Reals) -> Iterator[tuple[Int, Vectors]]:
        bound = bra[BOUND]
        for offset in t.range(0, self.ket_length, self.ket_record):
            ket = self.ket.at(offset)
            t.leave_loop_unless((bound * ket.reals()[BOUND] >= self.cutoff) | offset.equals(0))
            yield offset, ket


def is_small(bra: PairClass, ket: PairClass) -> bool:
    """Whether the class earns a kernel of its own, with R and X in registers."""
    ket_products = hermite_count(bra.order) * ket.pattern.size
    return comb(bra.order + ket.order + 4, 4) + ket_products + bra.pattern.size * ket.size <= _LARGEST_FUSED


def half_integrals(
    t: Trace, order: int, ket_class: PairClass, mixed: bool, quartet: Quartet, bra: Reals, plan: Plan
) -> list[list[Real]]:
    """X[cd][t] = Σ_ket primitives Σ_u E[cd, u] R[t + u], for t up to `order`, written out in full."""
    positions = hermite_sums(order, ket_class.order)
    x = [t.sums(len(positions)) for _ in range(ket_class.size)]
    for _, ket in quartet.ket_primitives(t, bra):
        separation = Separation.between(bra, ket, plan.operator, mixed)
        r = hermite_integrals(t, order + ket_class.order, separation, plan.hermite.boys)
        for cd, row in enumerate(x):
            totals = [[total.value for total in row]]
            add_products(
                ket_class,
                range(cd, cd + 1),
                totals,
                ket.at(PAYLOAD).__getitem__,
                lambda u: [r[k] for k in positions[:, u]],
            )
            for total, value in zip(row, totals[0], strict=True):
                total.value = value
    return [[total.value for total in row] for row in x]


def store_half_integrals(t: Trace, quartet: Quartet, bra: Reals, plan: Plan, scratch: Scratch) -> None:
    """The same X, into scratch memory, by the shared routines."""
    for offset, ket in quartet.ket_primitives(t, bra):
        call_hermite(t, plan.hermite, bra, ket, plan.operator, scratch.r)
        t.call(
            plan.contract_ket,
            contract_ket,
            e=ket.at(PAYLOAD),
            r=scratch.r,
            x=scratch.x,
            sums=plan.sums,
            n_bra=plan.n_hermite,
            accumulate=offset,
            table=plan.ket_table,
        )


def small_quartet(
    t: Trace, bra_class: PairClass, ket_class: PairClass, mixed: bool, *, quartet: Quartet, scratch: Scratch, plan: Plan
) -> None:
    for offset, bra in quartet.bra_primitives(t):
        for cd, x in enumerate(half_integrals(t, bra_class.order, ket_class, mixed, quartet, bra, plan)):
            out = scratch.integrals.at(cd * bra_class.size)
            for rows in row_groups(bra_class.size, t.registers // 3):
                totals = [[t.where(offset > 0, out[ab], 0.0)] for ab in rows]
                add_products(bra_class, rows, totals, bra.at(PAYLOAD).__getitem__, lambda index: [x[index]])
                for ab, (total,) in zip(rows, totals, strict=True):
                    out[ab] = total


def any_quartet(t: Trace, *, quartet: Quartet, scratch: Scratch, plan: Plan) -> None:
    for offset, bra in quartet.bra_primitives(t):
        store_half_integrals(t, quartet, bra, plan, scratch)
        t.call(
            plan.contract_bra,
            contract_bra,
            e=bra.at(PAYLOAD),
            x=scratch.x,
            out=scratch.integrals,
            n_ket=plan.ket_table.n_rows,
            n_bra=plan.n_hermite,
            accumulate=offset,
            table=plan.bra_table,
        )


def compute_quartet(t: Trace, quartet: Quartet, scratch: Scratch, plan: Plan) -> None:
    """Fill `scratch.integrals`."""
    t.call(plan.quartet, any_quartet, quartet=quartet, scratch=scratch, plan=plan)
