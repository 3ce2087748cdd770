"""The self-consistent field iteration (Szabo and Ostlund, section 3.4.6)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from qcframe.blocks.scf.mean_field import MeanField, State
from qcframe.door.interfaces.accelerator import Accelerator, Iteration
from qcframe.ground.arrays import Array
from qcframe.ground.errors import PluginError


def iterate(
    field: MeanField,
    state: State,
    accelerators: Sequence[Accelerator] = (),
    tolerance: Callable[[State], float] = lambda state: 0.0,
    earlier: Sequence[State] = (),
) -> Iterator[State]:
    """The states that follow `state`, without end: the caller stops when `error` is small enough.

    `tolerance` says, from one state, how loosely the next Fock matrix may be built. The accelerators see the
    `earlier` states first.
    """
    F = None
    for number, past in enumerate(earlier, 1):
        _accelerate(_record(number, past, None), accelerators)
    for number in count(len(earlier) + 1):
        F = _accelerate(_record(number, state, F), accelerators)  # improve the Fock matrix, by DIIS for example
        C, n = field.occupy(F)  # solve F C = C ε, and fill the lowest orbitals
        state = field.evaluate(C, n, tolerance(state))  # form D = C n Cᵀ, and from it E and the next F
        yield state


def _record(number: int, state: State, previous_fock: Array | None) -> Iteration:
    density, fock, error = map(_read_only, (state.density, state.fock, state.commutator))
    return Iteration(number, state.energy, density, fock, error, previous_fock)


def _accelerate(iteration: Iteration, accelerators: Sequence[Accelerator]) -> Array:
    for accelerator in accelerators:
        fock = accelerator.next_fock(iteration)
        if np.shape(fock) != iteration.fock.shape or not np.isfinite(fock).all():
            raise PluginError(f"accelerator {accelerator.name} must return finite matrices, shaped as iteration.fock")
        iteration = replace(iteration, fock=_read_only(fock))
    return iteration.fock


def _read_only(matrices: Array) -> Array:
    return np.broadcast_to(matrices, np.shape(matrices))  # a view, where a copy would cost memory
