"""Sums over the doubles amplitudes, in batches that fit the memory limit."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from qcframe import Array, InputError, IntegralProvider, Resources

_SHARE_FOR_A_BATCH = 0.15  # of the memory limit: a provider may work in half, and keep integrals in a quarter
_NEGLIGIBLE = 1e-9
_PROGRESS = "MP2 occupied orbitals"


class Channel(NamedTuple):
    """The correlated orbitals of one spin."""

    spin: int
    occupied: Array
    virtual: Array
    excitations: Array
    """ε_a − ε_i, as (i, a)."""


def least_memory(n_occupied: int, n_virtual: int) -> float:
    """The limit that leaves room for a batch of one occupied orbital."""
    return 8 * n_occupied * n_virtual**2 / _SHARE_FOR_A_BATCH


def pair_sums(provider: IntegralProvider, bra: Channel, ket: Channel, resources: Resources) -> tuple[float, float]:
    """Σ t (ia|jb) and, if `bra` is `ket`, Σ t (ib|ja), with t = (ia|jb) / (ε_i + ε_j − ε_a − ε_b).

    A direct provider recomputes every integral for each batch of j, so batches are as large as memory allows.
    Within one channel the pairs ij and ji are equal, so later batches leave out the earlier i and can be larger.
    """
    sums, start = np.zeros(2), 0
    n_ket = len(ket.excitations) if bra.excitations.size and ket.excitations.size else 0
    while start < n_ket:
        first = start if bra is ket else 0
        bytes_per_j = 8 * bra.excitations[first:].size * ket.virtual.shape[1]
        stop = min(n_ket, start + max(1, int(_SHARE_FOR_A_BATCH * resources.memory) // bytes_per_j))
        if stop - start < n_ket:
            provider.context.progress(_PROGRESS, start, n_ket)
        orbitals = bra.occupied[:, first:], bra.virtual, ket.occupied[:, start:stop], ket.virtual
        integrals = provider.eri(*orbitals, (bra.spin, ket.spin))
        task = partial(_sums_for_one_orbital, integrals, bra, ket, start)
        sums += np.sum(resources.map(task, range(start, stop)), axis=0)
        del integrals, task  # before the next batch is made
        if start and stop == n_ket:
            provider.context.progress(_PROGRESS, n_ket, n_ket)
        start = stop
    return float(sums[0]), float(sums[1])


def amplitudes(couplings: Array, gaps: Array) -> Array:
    """−couplings / gaps, where a state with no gap must not couple."""
    if gaps.min(initial=1.0) < _NEGLIGIBLE:
        degenerate = np.abs(gaps) < _NEGLIGIBLE
        if np.any(np.abs(couplings[degenerate]) > _NEGLIGIBLE):
            raise InputError(
                "the MP2 energy is infinite, because an occupied and a virtual orbital have the same energy",
                "Use another reference, or the fci solver.",
            )
        gaps = np.where(degenerate, np.inf, gaps)
    return -couplings / gaps


def _sums_for_one_orbital(integrals: Array, bra: Channel, ket: Channel, start: int, j: int, _worker: int) -> Array:
    sums, first = np.zeros(2), start if bra is ket else 0
    for i in range(j if bra is ket else 0, len(bra.excitations)):
        g = np.ascontiguousarray(integrals[i - first, :, j - start])
        t = amplitudes(g, bra.excitations[i][:, None] + ket.excitations[j])
        if bra is ket:
            sums += (1 if i == j else 2) * np.array([np.vdot(t, g), np.vdot(t, g.T)])
        else:
            sums[0] += np.vdot(t, g)
    return sums
