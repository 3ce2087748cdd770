"""Direct inversion in the iterative subspace."""

from collections import deque

import numpy as np
from pydantic import Field

import qcframe
from qcframe import Accelerator, Array, Context, Iteration

_NO_ERROR = 1e-100  # its square must not underflow


class DIIS(Accelerator):
    """Extrapolate to the mixture of recent Fock matrices whose errors cancel best.

    F = Σ c_i F_i, where c minimises ‖Σ c_i e_i‖ with Σ c_i = 1 (Pulay, J. Comput. Chem. 3, 556 (1982)).
    """

    name = "diis"

    class Options(qcframe.Options):
        size: int = Field(12, ge=1, le=100, description="How many iterations to remember.")

    def __init__(self, context: Context, options: Options | None = None) -> None:
        super().__init__(context, options)
        self._focks: deque[Array] = deque(maxlen=self.options.size)
        self._errors: deque[Array] = deque(maxlen=self.options.size)
        self._products = np.empty((0, 0))

    def next_fock(self, iteration: Iteration) -> Array:
        if np.abs(iteration.error).max() < _NO_ERROR:
            return iteration.fock
        self._focks.append(iteration.fock)
        self._errors.append(iteration.error)
        count = len(self._errors)
        self._products = B = np.pad(self._products, (0, 1))[-count:, -count:]
        B[-1] = B[:, -1] = [np.vdot(error, iteration.error) for error in self._errors]
        return np.asarray(sum(c * fock for c, fock in zip(_coefficients(B), self._focks, strict=True)))


def _coefficients(B: Array) -> Array:
    """c ∝ B⁻¹ 1. B is scaled, since errors span many magnitudes, and lifted, since it may be singular."""
    scale = np.diag(B) ** -0.5
    c = scale * np.linalg.solve(B * np.outer(scale, scale) + 1e-10 * np.eye(len(B)), scale)
    return c / c.sum()
