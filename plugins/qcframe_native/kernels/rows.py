"""Integrals written out as a matrix: a row for each bra product ab, a column for each ket batch, product and lane."""

from qcframe_native.jit import Int, Ints, Real, Reals, Trace, Vectors, Workspace
from qcframe_native.kernels.quartets import Bras, Kets, Plan, Quartet, Scratch, compute_quartet


def integral_rows(
    t: Trace,
    *,
    workspace: Workspace,
    bras: Bras,
    kets: Kets,
    plan: Plan,
    pairs: Ints,
    n_pairs: Int,
    batch_bounds: Reals,
    first: Int,
    stop: Int,
    threshold: Real,
    out: Vectors,
    column: Int,
    stride: Int,
) -> None:
    """The chosen bra pairs with ket batches first:stop. The class's batch 0 belongs at vector `column` of a row."""
    scratch, n_ab, n_cd = Scratch.take(workspace, plan), plan.bra_table.n_rows, plan.ket_table.n_rows
    for batch in t.range(first, stop):
        for index in t.range(0, n_pairs):
            pair = pairs[index]
            matters = bras.bounds[pair] * batch_bounds[batch] >= threshold
            with t.when(matters):
                compute_quartet(t, Quartet.of(bras, pair, kets, batch, threshold), scratch, plan)
            for ab in t.range(0, n_ab):
                row = out.at((index * n_ab + ab) * stride + column + batch * n_cd)
                for cd in t.range(0, n_cd):
                    row[cd] = t.where(matters, scratch.integrals[cd * n_ab + ab], 0.0)
