"""The self-consistent field iteration (Szabo and Ostlund, section 3.4.6)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count

import numpy as np

from qcframe.arrays import Array
from qcframe.errors import PluginError
from qcframe.interfaces.accelerator import Accelerator, Iteration
from qcframe.scf.mean_field import MeanField, State


def iterate(
    field: MeanField,
    state: State,
    accelerators: Sequence[Accelerator] = (),
    tolerance: Callable[[State], float] = lambda state: 0.0,
) -> Iterator[State]:
    """The states that follow `state`, without end: the caller stops when `error` is small enough.

    `tolerance` says, from one state, how loosely the next Fock matrix may be built.
    """
    for number in count(1):
        F = state.fock
        for accelerator in accelerators:
            F = _accelerate(accelerator, number, state, F)  # improve the Fock matrix, by DIIS for example
        C, n = field.occupy(F)  # solve F C = C ε, and fill the lowest orbitals
        state = field.evaluate(C, n, tolerance(state))  # form D = C n Cᵀ, and from it E and the next F
        yield state


def _accelerate(accelerator: Accelerator, number: int, state: State, fock: Array) -> Array:
    density, fock, error = (np.broadcast_to(M, M.shape) for M in (state.density, fock, state.commutator))  # read-only
    improved = accelerator.next_fock(Iteration(number, state.energy, density, fock, error))
    if np.shape(improved) != fock.shape or not np.isfinite(improved).all():
        raise PluginError(f"accelerator {accelerator.name} must return finite matrices of shape {fock.shape}")
    return improved
