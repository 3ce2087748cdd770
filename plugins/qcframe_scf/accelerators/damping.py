"""Damping."""

from pydantic import Field

import qcframe
from qcframe import Accelerator, Array, Iteration


class Damping(Accelerator):
    """Keep a share of the previous Fock matrix, which calms oscillations: F ← (1 − a) F + a F_previous."""

    name = "damping"

    class Options(qcframe.Options):
        factor: float = Field(0.4, ge=0, lt=1, description="The share a of the previous Fock matrix.")

    def next_fock(self, iteration: Iteration) -> Array:
        if iteration.previous_fock is None:
            return iteration.fock
        return iteration.fock + self.options.factor * (iteration.previous_fock - iteration.fock)
