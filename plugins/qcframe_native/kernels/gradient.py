"""Derivative integrals, contracted with a two-particle density Γ as they are made.

Only the bra is differentiated, through its E matrix:

    ∂E/∂A = Σ_primitives Σ_{ab,t} ∂E[ab, t]/∂A Σ_cd Γ[cd, ab] X[cd, t]

A ket gets its share either by taking its own turn as the bra or, when it has one centre, from translational invariance.
"""

from typing import NamedTuple

from qcframe_native.jit import Int, Real, Reals, Routine, Trace, Vectors, Workspace
from qcframe_native.kernels.contraction import PatternTable
from qcframe_native.kernels.hermite import PAYLOAD
from qcframe_native.kernels.lanes import (
    FUNCTION_A,
    FUNCTION_B,
    PLACE_FIELDS,
    SHELL_A,
    SHELL_B,
    Densities,
    KetBatch,
    Places,
)
from qcframe_native.kernels.quartets import Bras, Kets, Plan, Quartet, Scratch, store_half_integrals

DERIVATIVES = 6
"""x, y, z of A, then of B."""


def contract_derivatives(
    t: Trace, n_cd: int, *, e: Reals, gamma: Vectors, x: Vectors, n_bra: Int, table: PatternTable, out: Vectors
) -> None:
    """Add one bra primitive's six derivatives to `out`. Γ is [ab][cd]."""
    sums = t.sums(DERIVATIVES)
    for row in t.range(0, table.n_rows):
        weights = gamma.at(row * n_cd)
        for element in t.range(table.row_starts[row], table.row_starts[row + 1]):
            column = x.at(table.hermites[element])
            terms = [weights[cd] * column[n_bra * cd] for cd in range(n_cd)]
            chains = [sum(terms[k + 4 :: 4], terms[k]) for k in range(min(n_cd, 4))]
            y, derivatives = sum(chains[1:], chains[0]), e.at(element * DERIVATIVES)
            for k, total in enumerate(sums):
                total.value += y * derivatives[k]
    for k, total in enumerate(sums):
        out[k] += total.value


class Differentiation(NamedTuple):
    bras: Bras
    kets: Kets
    plan: Plan
    contract: Routine
    threshold: Real


def _differentiate(
    t: Trace, work: Differentiation, quartet: Quartet, scratch: Scratch, sums: Vectors, out: Reals
) -> None:
    """With Γ in `scratch.integrals`, leave the derivatives in `sums` by lane, and add their totals to `out`."""
    for k in range(DERIVATIVES):
        sums[k] = 0.0
    for _, bra in quartet.bra_primitives(t):
        store_half_integrals(t, quartet, bra, work.plan, scratch)
        t.call(
            work.contract,
            contract_derivatives,
            e=bra.at(PAYLOAD),
            gamma=scratch.integrals,
            x=scratch.x,
            n_bra=work.plan.n_hermite,
            table=work.plan.bra_table,
            out=sums,
        )
    for first in range(0, DERIVATIVES, t.lanes):
        totals = t.lane_sums([sums[k] for k in range(first, min(first + t.lanes, DERIVATIVES))])
        for k in range(first, min(first + t.lanes, DERIVATIVES)):
            out[k] += totals.lane(k - first)


def mean_field_gradient(
    t: Trace,
    n_spins: int,
    *,
    workspace: Workspace,
    work: Differentiation,
    bra: Places,
    ket: Places,
    densities: Densities,
    coulomb: Real,
    exchange: Real,
    at_bras: Reals,
    first: Int,
    stop: Int,
    step: Int,
) -> None:
    """Γ = coulomb · D_ab D_cd − exchange · Σ_σ (D^σ_ac D^σ_bd + D^σ_ad D^σ_bc), where D = Σ_σ D^σ."""
    stride, scratch, n_cd = densities.stride, Scratch.take(workspace, work.plan), ket.size_a * ket.size_b
    rows = [workspace.take((ket.size_a + ket.size_b) * stride) for _ in range(n_spins)]
    blocks, sums = [workspace.take(n_cd) for _ in range(n_spins)], workspace.take(DERIVATIVES)
    by_shell, ones = workspace.take(densities.shell_stride // t.lanes).reals(), workspace.take(1)
    matrices, ones[0] = [densities.matrices.at(stride * stride * spin) for spin in range(n_spins)], 1.0

    def fill_gamma(first_a: Int, first_b: Int) -> None:
        for p in t.range(0, bra.size_a):
            for q in t.range(0, bra.size_b):
                a, b, gamma = first_a + p, first_b + q, scratch.integrals.at((p * bra.size_b + q) * n_cd)
                d_ab = coulomb * sum(matrix[a * stride + b] for matrix in matrices)
                for c in t.range(0, ket.size_a):
                    with_c = [(row[c * stride + a] * exchange, row[c * stride + b] * exchange) for row in rows]
                    for d in t.range(0, ket.size_b):
                        cd, row_d = c * ket.size_b + d, (ket.size_a + d) * stride
                        value = d_ab * sum(block[cd] for block in blocks)
                        for row, (d_ac, d_bc) in zip(rows, with_c, strict=True):
                            value = value - d_ac * row[row_d + b] - d_bc * row[row_d + a]
                        gamma[cd] = value

    for number in t.range(first, stop, step):
        batch = KetBatch(t, ket, number)
        for matrix, row, block in zip(matrices, rows, blocks, strict=True):
            batch.gather(bra, matrix, stride, row, block)
        _, own = batch.weigh(densities, ones.reals(), by_shell)
        ket_bound = t.largest_lane(work.kets.bounds[number])
        for pair in t.range(0, work.bras.n_pairs):
            place = bra.places.at(pair * PLACE_FIELDS)
            a, b = place[SHELL_A], place[SHELL_B]
            for_coulomb = densities.norms[a * densities.shell_stride + b] * own * coulomb.max(-coulomb)
            weight = for_coulomb.max(by_shell[a] * by_shell[b] * exchange.max(-exchange))
            with t.when(work.bras.bounds[pair] * ket_bound * weight >= work.threshold):
                fill_gamma(place[FUNCTION_A], place[FUNCTION_B])
                quartet = Quartet.of(work.bras, pair, work.kets, number, work.threshold / weight)
                _differentiate(t, work, quartet, scratch, sums, at_bras.at(pair * DERIVATIVES))


def auxiliary_gradient(
    t: Trace,
    *,
    workspace: Workspace,
    work: Differentiation,
    gamma: Vectors,
    batch: Int,
    at_bras: Reals,
    at_kets: Vectors,
) -> None:
    """For one batch of one-centre kets, with Γ given as [pair][ab][cd]. `at_kets` is x, y, z by lane."""
    scratch, sums = Scratch.take(workspace, work.plan), workspace.take(DERIVATIVES)
    size = work.plan.bra_table.n_rows * work.plan.ket_table.n_rows
    for pair in t.range(0, work.bras.n_pairs):
        quartet = Quartet.of(work.bras, pair, work.kets, batch, work.threshold)
        _differentiate(
            t, work, quartet, scratch._replace(integrals=gamma.at(pair * size)), sums, at_bras.at(pair * DERIVATIVES)
        )
        for axis in range(3):
            at_kets[axis] -= sums[axis] + sums[axis + 3]
