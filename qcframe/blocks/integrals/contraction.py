"""Coulomb and exchange matrices straight from packed integrals."""

import numpy as np

from qcframe.blocks.integrals.packing import pair_count, pair_table
from qcframe.door.interfaces.provider import JK
from qcframe.ground.arrays import Array
from qcframe.ground.resources import Resources

_LARGEST_KEPT = 2**25  # bytes; below this, unpacking costs more time than its result costs memory


class PackedJK:
    """J and K of 8-fold integrals, a slab at a time.

    As a matrix over pairs the integrals are L + Lᵀ, where L is the stored triangle with its diagonal halved. Slab p
    is the part of L whose first index is p; no other index in it exceeds p. Exchange from Lᵀ is K(L, Dᵀ)ᵀ.
    """

    def __init__(self, packed: Array, n: int, resources: Resources) -> None:
        self._packed, self._n, self._resources = packed, n, resources
        self._table = pair_table(n)
        self._keep = 3 * packed.nbytes < min(_LARGEST_KEPT, resources.memory / 4)
        self._slabs: dict[int, tuple[Array, Array]] = {}

    def __call__(self, densities: Array, j: bool, k: bool) -> JK:
        """For each of the densities (count, n, n) by itself."""
        n, count = self._n, len(densities)
        folded = fold(densities)
        symmetric = np.array_equal(densities, densities.mT)
        both = densities if symmetric else np.concatenate([densities, densities.mT])
        both = np.ascontiguousarray(both.transpose(1, 2, 0))
        coulomb = np.zeros((self._resources.threads, *folded.shape))
        exchange = np.zeros((self._resources.threads, *both.shape))

        def add_slab(p: int, worker: int) -> None:
            m, pairs = p + 1, slice(pair_count(p), pair_count(p + 1))
            rows, square = self._slab(p, k)
            if j:
                coulomb[worker, :, pairs] += folded[:, : pairs.stop] @ rows.T
                coulomb[worker, :, : pairs.stop] += folded[:, pairs] @ rows
            if k:
                exchange[worker, p, :m] += square.reshape(m * m, m).T @ both[:m, :m].reshape(m * m, -1)
                exchange[worker, :p, :m] += (square[:p].reshape(p * m, m) @ both[p, :m]).reshape(p, m, both.shape[2])

        if count and self._keep:
            for p in range(n):
                add_slab(p, 0)
        elif count:
            self._resources.map(add_slab, reversed(range(n)))
        halves = exchange.sum(axis=0).transpose(2, 0, 1)
        return JK(coulomb.sum(axis=0)[:, self._table], halves[:count] + halves[-count:].mT)

    def _slab(self, p: int, unpack: bool) -> tuple[Array, Array]:
        """Slab p as [q, rs] and, if asked for, as [q, r, s]."""
        if p in self._slabs:
            return self._slabs[p]
        rows = np.zeros((p + 1, pair_count(p + 1)))
        for q, pq in enumerate(range(pair_count(p), pair_count(p + 1))):
            rows[q, : pq + 1] = self._packed[pair_count(pq) : pair_count(pq + 1)]
            rows[q, pq] /= 2
        slab = rows, rows.take(self._table[: p + 1, : p + 1], axis=1, mode="clip") if unpack or self._keep else rows
        if self._keep:
            self._slabs[p] = slab
        return slab


def fold(densities: Array) -> Array:
    """D_rs + D_sr for each pair r > s and D_rr for the rest: what a packed row multiplies to give J."""
    r, s = np.tril_indices(densities.shape[-1])
    return (densities[..., r, s] + densities[..., s, r]) * np.where(r == s, 0.5, 1.0)
