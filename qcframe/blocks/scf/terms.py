"""What terms share: sums over a spin axis of either length, and the tolerance of a final energy."""

import numpy as np

from qcframe.ground.arrays import Array

PRECISE = 1e-7
"""At a tolerance this small or smaller, an energy may be reported."""


def both_spins(matrices: Array) -> Array:
    """(2, ...), from a spin axis of either length."""
    return np.broadcast_to(matrices, (2, *matrices.shape[1:]))


def trace_over_spins(density: Array, operator: Array) -> float:
    """Σ_σ tr(D^σ A^σ), in which a closed shell's one matrix counts twice."""
    return 2 / len(density) * float(np.vdot(density, operator))
