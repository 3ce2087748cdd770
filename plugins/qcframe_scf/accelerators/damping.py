"""Damping."""

from pydantic import Field

import qcframe
from qcframe import Accelerator, Array, Iteration


class Damping(Accelerator):
    """Keep a share of the previous Fock matrix, which calms oscillations: F ← (1 − a) F + a F_previous."""

    name = "damping"
    _previous: Array | None = None

    class Options(qcframe.Options):
        factor: float = Field(0.4, ge=0, lt=1, description="The share a of the previous Fock matrix.")

    def next_fock(self, iteration: Iteration) -> Array:
        previous = iteration.fock if self._previous is None else self._previous
        self._previous = iteration.fock + self.options.factor * (previous - iteration.fock)
        return self._previous
