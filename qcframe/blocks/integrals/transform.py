"""The N⁵ transformation of packed integrals to any four sets of orbitals."""

from collections.abc import Sequence

import numpy as np

from qcframe.blocks.integrals.packing import pair_count, pair_rows, pair_table
from qcframe.ground.arrays import Array
from qcframe.ground.resources import Resources

_LARGEST_SCRATCH = 2**23  # bytes a thread; larger blocks only fall out of the cache
_SCRATCH_ARRAYS = 4


def transform(packed: Array, orbitals: Sequence[Array], resources: Resources, held: int) -> Array:
    """(ij|kl) = Σ c1_pi c2_qj c3_rk c4_sl (pq|rs), a pair at a time. `held` bytes of memory are already taken.

    The half-transformed integrals (pq|kl) are made for as many k at once as memory allows.
    """
    c1, c2, c3, c4 = orbitals
    n, shape = len(c1), [c.shape[1] for c in orbitals]
    if shape[0] * shape[1] < shape[2] * shape[3]:  # the first half costs most, so it takes the smaller pair
        return transform(packed.T, (c3, c4, c1, c2), resources, held).transpose(2, 3, 0, 1)
    pairs, table = pair_count(n), pair_table(n)
    row_bytes, k_bytes = 8 * _SCRATCH_ARRAYS * max(n, *shape) ** 2 * resources.threads, 8 * pairs * shape[3]
    taken = held + 8 * int(np.prod(shape, dtype=float))
    resources.require_memory(taken + k_bytes + row_bytes, "transforming the two-electron integrals")
    result = np.empty(shape)
    if not result.size:
        return result
    spare = resources.memory - taken - k_bytes
    step = max(1, min(spare // 2, _LARGEST_SCRATCH * resources.threads) // row_bytes)
    k_step = 1 + (spare - step * row_bytes) // k_bytes

    def transform_pair(rows: Array, left: Array, right: Array) -> Array:
        squares = rows.take(table, axis=1, mode="clip")
        if left.shape[1] < right.shape[1]:
            return (left.T @ squares @ right).reshape(len(rows), -1)
        return (left.T @ (squares @ right)).reshape(len(rows), -1)

    def fill(columns: slice, left: Array) -> None:
        half = np.empty((pairs, left.shape[1] * shape[3]))
        target = result.reshape(shape[0] * shape[1], -1)[:, columns]

        def first_half(start: int, _worker: int) -> None:
            rows = range(start, min(start + step, pairs))
            half[start : rows.stop] = transform_pair(pair_rows(packed, rows, pairs), left, c4)

        def second_half(start: int, _worker: int) -> None:
            target[:, start : start + step] = transform_pair(half[:, start : start + step].T, c1, c2).T

        resources.map(first_half, range(0, pairs, step))
        resources.map(second_half, range(0, half.shape[1], step))

    for k in range(0, shape[2], k_step):
        fill(slice(k * shape[3], (k + k_step) * shape[3]), c3[:, k : k + k_step])
    return result
