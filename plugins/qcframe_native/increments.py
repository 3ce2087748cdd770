"""A rough operator, applied to the change in its argument."""

from collections.abc import Callable

import numpy as np

from qcframe import Array

NEAR = 0.5


class Incremental:
    """G[D] = G[D′] + G[D − D′] for the last D′, if that is near.

    A build is then screened and rounded relative to its argument, so that its error shrinks as an SCF converges.
    """

    def __init__(self, build: Callable[[Array], Array], overlap: Array, near: float = NEAR) -> None:
        """`build` is given densities whose largest element is 1. A change is `near` up to this share of the density."""
        self._build, self._overlap, self.near = build, overlap, near
        self._density = self._DS = self._result = np.array([])

    def __call__(self, densities: Array) -> Array:
        DS = densities @ self._overlap
        if DS.shape != self._DS.shape or _size(DS - self._DS) > self.near * _size(DS):
            self._density, self._result = np.zeros(densities.shape), np.zeros(densities.shape)
        if scale := np.abs(densities - self._density).max():
            self._result += scale * self._build((densities - self._density) / scale)
        self._density, self._DS = densities.copy(), DS
        return self._result.copy()


def _size(DS: Array) -> float:
    """The norm that a symmetric or an antisymmetric D has in an orthonormal basis."""
    return float(np.sqrt(np.abs(np.einsum("bpq,bqp->b", DS, DS)).sum()))
