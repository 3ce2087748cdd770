"""The parts of a mean-field energy.

Densities are (spin, n, n) in the provider's basis. A spin axis of length 1 stands for a closed shell, in which each
spin has that density.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qcframe.arrays import Array

PRECISE = 1e-7
"""At a tolerance this small or smaller, an energy may be reported."""


@dataclass(frozen=True, eq=False)
class Contribution:
    energies: Mapping[str, float]
    """Named parts of the energy, summed over both spins."""
    fock: Array
    """F^σ = ∂E/∂D^σ, shaped as the density."""


class Term(ABC):
    @abstractmethod
    def evaluate(self, density: Array, tolerance: float = 0.0) -> Contribution:
        """The energy and its derivative. `tolerance` is the error in the Fock matrix that the caller can bear.

        At a tolerance of 1e-7 or less the energy may be the final one, and must be good to about 1e-9.
        """

    @abstractmethod
    def response(self, density: Array, changes: Array, tolerance: float = 0.0) -> Array:
        """The first-order change in the Fock matrix for symmetric density changes (batch, spin, n, n).

        A closed-shell density may come with two-spin changes, as in a test of stability against spin polarisation.
        """

    def antisymmetric_response(self, density: Array, changes: Array, tolerance: float = 0.0) -> Array:
        """The same for antisymmetric changes. They move no charge, so only exchange and its like need override this."""
        return np.zeros(changes.shape)

    def nuclear_gradient(self, density: Array) -> Array | None:
        """∂E/∂R at fixed density, (atoms, 3), or None if this term or its provider cannot give it."""
        return None


def both_spins(matrices: Array) -> Array:
    """(2, ...), from a spin axis of either length."""
    return np.broadcast_to(matrices, (2, *matrices.shape[1:]))


def trace_over_spins(density: Array, operator: Array) -> float:
    """Σ_σ tr(D^σ A^σ), in which a closed shell's one matrix counts twice."""
    return 2 / len(density) * float(np.vdot(density, operator))
