"""The augmented Roothaan-Hall form of DIIS."""

from collections import deque
from itertools import combinations

import numpy as np

from qcframe import Array, Context, Iteration
from qcframe_scf.accelerators.diis import DIIS

_INTERPOLATED = 6
_FAR, _NEAR = 1e-1, 1e-4  # largest elements of the error


class ADIIS(DIIS):
    """Interpolate recent Fock matrices so as to lower the energy, and turn into DIIS as convergence nears.

    F = Σ c_i F_i, where c ≥ 0 with Σ c_i = 1 minimises Σ c_i tr(ΔD_i F) + ½ Σ c_i c_j tr(ΔD_i ΔF_j), and Δ is the
    difference from the latest iteration (Hu and Yang, J. Chem. Phys. 132, 054109 (2010)). The blend with DIIS is
    that of Garza and Scuseria, J. Chem. Phys. 137, 054110 (2012).
    """

    name = "adiis"

    def __init__(self, context: Context, options: DIIS.Options | None = None) -> None:
        super().__init__(context, options)
        self._recent: deque[Iteration] = deque(maxlen=min(self.options.size, _INTERPOLATED))

    def next_fock(self, iteration: Iteration) -> Array:
        self._recent.append(iteration)
        extrapolated, error = super().next_fock(iteration), np.abs(iteration.error).max()
        if error < _NEAR:
            return extrapolated
        dD = np.array([(earlier.density - iteration.density).ravel() for earlier in self._recent])
        dF = np.array([(earlier.fock - iteration.fock).ravel() for earlier in self._recent])
        curvature = dD @ dF.T
        c = _minimum_on_simplex(dD @ iteration.fock.ravel(), (curvature + curvature.T) / 2)
        interpolated = iteration.fock + (c @ dF).reshape(iteration.fock.shape)
        return extrapolated + min(error / _FAR, 1.0) * (interpolated - extrapolated)


def _minimum_on_simplex(slope: Array, curvature: Array) -> Array:
    """The least of c·slope + ½ c·curvature·c. It need not be convex, so every face of the simplex is tried."""
    count, candidates = len(slope), []
    for size in range(1, count + 1):
        for face in map(list, combinations(reversed(range(count)), size)):
            bordered = np.pad(curvature[np.ix_(face, face)], (0, 1), constant_values=1.0)
            bordered[-1, -1] = 0
            c = np.zeros(count)
            c[face] = np.linalg.lstsq(bordered, np.append(-slope[face], 1.0))[0][:-1]
            if c.min() >= 0 and c.sum() > 0:
                candidates.append(c / c.sum())
    return min(candidates, key=lambda c: c @ slope + c @ curvature @ c / 2)
