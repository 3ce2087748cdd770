"""Convergence aids for the SCF loop."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from qcframe.door.interfaces.plugin import Plugin
from qcframe.ground.arrays import Array


@dataclass(frozen=True, eq=False)
class Iteration:
    """One SCF iteration. Matrices are read-only, in an orthonormal basis, and shaped (channel, m, m)."""

    number: int
    """Counted from 1."""
    energy: float
    """That of `density`."""
    density: Array
    """The one that the Fock matrix was built from."""
    fock: Array
    """As the accelerators before this one have left it."""
    error: Array
    """FD − DF, which vanishes at convergence."""
    previous_fock: Array | None = None
    """What the whole chain returned last time, from which this density came. None in the first iteration."""


class Accelerator(Plugin, ABC):
    """Each SCF makes its own instance, which may remember earlier iterations."""

    kind = "accelerator"

    @abstractmethod
    def next_fock(self, iteration: Iteration) -> Array:
        """A better Fock matrix to diagonalise."""
