"""The parts of a mean-field energy.

Densities are (spin, n, n) in the provider's basis. A spin axis of length 1 stands for a closed shell, in which each
spin has that density.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from qcframe.arrays import Array


@dataclass(frozen=True, eq=False)
class Contribution:
    energies: Mapping[str, float]
    """Named parts of the energy, summed over both spins."""
    fock: Array
    """F^σ = ∂E/∂D^σ, shaped as the density."""


class Term(ABC):
    @abstractmethod
    def evaluate(self, density: Array, tolerance: float = 0.0) -> Contribution:
        """The energy and its derivative. `tolerance` is the error in the Fock matrix that the caller can bear."""

    @abstractmethod
    def response(self, density: Array, changes: Array, tolerance: float = 0.0) -> Array:
        """The first-order change in the Fock matrix for symmetric density changes (batch, spin, n, n).

        A closed-shell density may come with two-spin changes, as in a test of stability against spin polarisation.
        """

    def nuclear_gradient(self, density: Array) -> Array | None:
        """∂E/∂R at fixed density, (atoms, 3), or None if this term or its provider cannot give it."""
        return None
