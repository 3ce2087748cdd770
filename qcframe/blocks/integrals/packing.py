"""Two-electron integrals stored once for each set that symmetry makes equal.

A pair p ≥ q has the index pq = p(p + 1)/2 + q. The 8-fold form is a vector with (pq|rs) at `pair_index(pq, rs)`.
The 4-fold form, for pairs of different spin, is a matrix with (pq|rs) at [pq, rs].
"""

from typing import Any

import numpy as np

from qcframe.ground.arrays import Array


def pair_count(n: Any) -> Any:
    """How many pairs p ≥ q there are among n things."""
    return n * (n + 1) // 2


def pair_index(p: Any, q: Any) -> Array:
    """The index of the pair, in either order. It takes integers or arrays of them, counted from 0."""
    high = np.maximum(p, q)
    return (high * (high + 1) >> 1) + np.minimum(p, q)


def pack_eri(eri: Array) -> Array:
    """The 8-fold form of an (n, n, n, n) array in chemists' notation."""
    p, q = np.tril_indices(len(eri))
    return eri[p, q][:, p, q][np.tri(len(p), dtype=bool)]


def pair_table(n: int) -> Array:
    """(n, n) pair indices: indexing a packed axis with it unpacks that axis."""
    return pair_index(np.arange(n)[:, None], np.arange(n))


def pair_rows(packed: Array, rows: range, pairs: int) -> Array:
    """Rows of the matrix (pq|rs) over pairs, from either packed form."""
    if packed.ndim == 2:
        return packed[rows.start : rows.stop]
    return packed[pair_index(np.array(rows)[:, None], np.arange(pairs))]
