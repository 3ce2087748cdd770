"""The potentials of shell pairs at points, a point in each lane, contracted as they are made.

A_ab(g) = Σ_primitives Σ_t E[ab, t] R_t(P − r_g)        G_a(g) += Σ_b A_ab F_b        G_b(g) += Σ_a A_ab F_a
"""

from qcframe_native.jit import Int, Real, Reals, Routine, Trace, Vectors, Workspace
from qcframe_native.kernels.contraction import COLUMN_BLOCK, PatternTable, add_products, contract_bra, row_groups
from qcframe_native.kernels.hermite import (
    BOUND,
    PAYLOAD,
    HermiteTables,
    Operator,
    Separation,
    call_hermite,
    hermite_integrals,
)
from qcframe_native.kernels.lanes import FUNCTION_A, FUNCTION_B, PLACE_FIELDS, SHELL_A, SHELL_B, Places
from qcframe_native.kernels.quartets import Bras
from qcframe_native.kernels.shapes import PairClass

_HIGHEST_FUSED = 4


def is_fused(pair: PairClass) -> bool:
    """Whether the class is written out in its kernel, rather than left to the shared routines."""
    return pair.order <= _HIGHEST_FUSED


def apply_potentials(
    t: Trace,
    pair: PairClass,
    mixed: bool,
    *,
    workspace: Workspace,
    bras: Bras,
    bra: Places,
    hermite: HermiteTables,
    contract: Routine,
    table: PatternTable,
    r_size: Int,
    operator: Operator,
    points: Vectors,
    n_batches: Int,
    n_matrices: Int,
    n_functions: Int,
    sources: Vectors,
    sizes: Reals,
    threshold: Real,
    out: Vectors,
) -> None:
    """F and G are `sources` and `out`, as [matrix][function][batch]. `sizes` bounds each shell's part of F."""
    r_memory, integrals = workspace.take(r_size * COLUMN_BLOCK), workspace.take(pair.size * COLUMN_BLOCK)

    def add_primitive(primitive: Reals, point: Vectors, offset: Int) -> None:
        if not is_fused(pair):
            call_hermite(t, hermite, primitive, point, operator, r_memory)
            arguments = {"n_ket": 1, "n_bra": r_size, "accumulate": offset, "table": table}
            t.call(contract, contract_bra, e=primitive.at(PAYLOAD), x=r_memory, out=integrals, **arguments)
            return
        r = hermite_integrals(t, pair.order, Separation.between(primitive, point, operator, mixed), hermite.boys)
        for rows in row_groups(pair.size, t.registers // 2):
            totals = [[t.where(offset > 0, integrals[ab], 0.0)] for ab in rows]
            add_products(pair, rows, totals, primitive.at(PAYLOAD).__getitem__, lambda index: [r[index]])
            for ab, (total,) in zip(rows, totals, strict=True):
                integrals[ab] = total

    def digest(at_a: Int, at_b: Int) -> None:
        from_b, to_b = [sources[at_b + n_batches * q] for q in range(pair.b.size)], [t.vector()] * pair.b.size
        for p in range(pair.a.size):
            from_a, to_a = sources[at_a + n_batches * p], out[at_a + n_batches * p]
            for q in range(pair.b.size):
                value = integrals[p * pair.b.size + q]
                to_a += value * from_b[q]
                to_b[q] += value * from_a
            out[at_a + n_batches * p] = to_a
        for q, total in enumerate(to_b):
            out[at_b + n_batches * q] += total

    for index in t.range(0, bras.n_pairs):
        place = bra.places.at(index * PLACE_FIELDS)
        size = sizes[place[SHELL_A]].max(sizes[place[SHELL_B]])
        with t.when(bras.bounds[index] * size >= threshold):
            primitives = bras.primitives.at(bras.starts[index] * bras.record)
            length = (bras.starts[index + 1] - bras.starts[index]) * bras.record
            for batch in t.range(0, n_batches):
                for offset in t.range(0, length, bras.record):
                    t.leave_loop_unless((primitives[offset + BOUND] * size >= threshold) | offset.equals(0))
                    add_primitive(primitives.at(offset), points.at(batch * PAYLOAD), offset)
                for matrix in t.range(0, n_matrices):
                    digest(*((matrix * n_functions + place[k]) * n_batches + batch for k in (FUNCTION_A, FUNCTION_B)))
