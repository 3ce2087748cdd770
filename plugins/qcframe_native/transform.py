"""Exact two-electron integrals in orbitals, one index at a time: O(N⁵)."""

from math import prod

import numpy as np

from qcframe import Array, Resources
from qcframe_native.integral_matrix import IntegralMatrix, Span
from qcframe_native.jit import aligned_zeros


def transformed_integrals(matrix: IntegralMatrix, orbitals: list[Array], resources: Resources) -> Array:
    """(pq|rs). Half-transformed integrals take up to half of the memory; past that, the AO integrals are redone."""
    counts = [c.shape[1] for c in orbitals]
    resources.require_memory(8 * prod(counts), "a block of two-electron integrals", "ask for fewer orbitals")
    result = np.zeros(counts)
    if not result.size:
        return result
    # The smaller pair goes first, and within a pair the smaller set.
    pairs = sorted(([0, 1], [2, 3]), key=lambda pair: counts[pair[0]] * counts[pair[1]])
    order = [axis for pair in pairs for axis in sorted(pair, key=counts.__getitem__)]
    first, second, third, fourth = (orbitals[axis] for axis in order)
    each, scratch = 8 * matrix.kets.size * second.shape[1], resources.threads * matrix.panel_bytes
    resources.require_memory(each + scratch, "transforming the two-electron integrals", "use fewer threads")
    room = min(resources.memory // 2, resources.memory - result.nbytes) - scratch
    for chosen in np.array_split(np.arange(first.shape[1]), -(-first.shape[1] // max(room // each, 1))):
        half = _first_half(matrix, first[:, chosen], second, _touched(matrix, third, fourth), resources)
        _second_half(matrix, half, third, fourth, result.transpose(order)[chosen[0] : chosen[-1] + 1], resources)
        del half
    return result


def _touched(matrix: IntegralMatrix, left: Array, right: Array) -> list[Span]:
    """The ket batches that these orbitals have any weight on, which makes a sample of AO integrals cheap."""
    (a, b), in_left, in_right = matrix.kets.functions, np.abs(left).max(axis=1) > 0, np.abs(right).max(axis=1) > 0
    used = np.append((in_left[a] & in_right[b]) | (in_left[b] & in_right[a]), False)
    return [batches for batches in matrix.kets.batch_spans() if used[matrix.kets.lane_order(batches)].any()]


def _first_half(matrix: IntegralMatrix, first: Array, second: Array, spans: list[Span], resources: Resources) -> Array:
    """(pq|λσ), as panels [product λσ, qp]."""
    width, count = matrix.kets.panel_width, first.shape[1] * second.shape[1]
    half, transform = aligned_zeros(-(-count // width), matrix.kets.size, width), matrix.bras.half_transformer(first)
    buffers = np.zeros((resources.threads, len(half), width, width))

    def work(batches: Span, worker: int) -> None:
        for products, panel in matrix.panels(batches):
            out = buffers[worker].reshape(-1)[: count * width].reshape(second.shape[1], -1)
            np.matmul(second.T, transform(panel, worker).reshape(len(first), -1), out=out)
            half[:, products[products >= 0]] = buffers[worker].swapaxes(1, 2)[:, products >= 0]

    resources.map(work, spans)
    return half


def _second_half(
    matrix: IntegralMatrix, half: Array, third: Array, fourth: Array, out: Array, resources: Resources
) -> None:
    transform, (n_p, n_q, n_r, n_s), width = matrix.kets.half_transformer(third), out.shape, half.shape[2]

    def work(index: int, worker: int) -> None:
        block = (fourth.T @ transform(half[index], worker).reshape(len(third), -1)).reshape(n_s, n_r, width)
        q, p = np.divmod(np.arange(index * width, min((index + 1) * width, n_p * n_q)), n_p)
        out[p, q] = block.T[: len(p)]

    resources.map(work, range(len(half)))
