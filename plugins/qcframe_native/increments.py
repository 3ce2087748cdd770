"""A rough operator, applied to the change in its argument."""

from collections.abc import Callable

import numpy as np

from qcframe import Array


class Incremental:
    """G[D] = G[D′] + G[D − D′] for the last D′, if that is near.

    A build is then screened relative to its argument, so loosely, and yet its error shrinks as an SCF converges.
    """

    def __init__(self, build: Callable[[Array], Array]) -> None:
        """`build` is given densities whose largest element is 1."""
        self._build, self._last = build, (np.empty(0), np.empty(0))

    def __call__(self, densities: Array) -> Array:
        before, known = self._last
        if before.shape != densities.shape or np.abs(densities - before).max() > np.abs(densities).max() / 2:
            before = known = np.zeros(densities.shape)
        size = np.abs(densities - before).max()
        self._last = densities.copy(), known + size * self._build((densities - before) / size) if size else known
        return self._last[1].copy()
