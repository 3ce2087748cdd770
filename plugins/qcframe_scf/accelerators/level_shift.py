"""Level shifting."""

from pydantic import Field

import qcframe
from qcframe import Accelerator, Array, Iteration


class LevelShift(Accelerator):
    """Widen the gap between occupied and virtual orbitals, so that they mix less in each step: F ← F − b D.

    Saunders and Hillier, Int. J. Quantum Chem. 7, 699 (1973).
    """

    name = "level-shift"

    class Options(qcframe.Options):
        shift: float = Field(0.25, ge=0, le=1000, description="The widening b, in hartree.")

    def next_fock(self, iteration: Iteration) -> Array:
        return iteration.fock - self.options.shift * iteration.density
