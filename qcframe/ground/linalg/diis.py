"""Direct inversion in the iterative subspace, for any fixed-point iteration."""

from collections import deque
from typing import Any, TypeVar

import numpy as np

from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError

Arrays = TypeVar("Arrays", bound=Array | tuple[Array, ...])

_LIFT = 1e-12  # of the diagonal of B, which is singular once the errors outnumber their dimensions


class DIIS:
    """Speeds up an iteration, such as that of coupled-cluster amplitudes. Make one for each iteration to be solved.

    x = Σ c_i x_i, where c minimises ‖Σ c_i e_i‖ with Σ c_i = 1 (Pulay, J. Comput. Chem. 3, 556 (1982)).
    """

    def __init__(self, size: int = 8) -> None:
        """It keeps copies of the last `size` iterates and errors."""
        if size < 1:
            raise InputError(f"DIIS cannot remember {size} iterates", "Give a size of 1 or more.")
        self._iterates: deque[list[Array]] = deque(maxlen=size)
        self._errors: deque[Array] = deque(maxlen=size)
        self._products = np.empty((0, 0))

    def extrapolate(self, iterate: Arrays, error: Array | tuple[Array, ...]) -> Arrays:
        """The best mixture of this iterate and the earlier ones, in the same form: an array, or a tuple of arrays.

        `error` is anything that vanishes at the solution, such as the residuals or the last change in the iterate.
        """
        parts, e = list(map(np.array, _parts(iterate))), np.concatenate([np.ravel(part) for part in _parts(error)])
        if self._errors and _shapes(parts, e) != _shapes(self._iterates[-1], self._errors[-1]):
            raise InputError("DIIS was given arrays of other shapes than before", "Make a new DIIS for each problem.")
        if not 0 < np.vdot(e, e).real < np.inf:  # solved, or diverged: no mixture would be better
            return iterate
        self._iterates.append(parts)
        self._errors.append(e)
        count = len(self._errors)
        self._products = B = np.pad(self._products, (0, 1))[-count:, -count:]
        B[-1] = B[:, -1] = [np.vdot(earlier, e).real for earlier in self._errors]
        scale = np.diag(B) ** -0.5  # errors span many magnitudes
        c = scale * np.linalg.solve(B * scale * scale[:, None] + _LIFT * np.eye(count), scale)
        mixed: list[Any] = [sum(map(np.multiply, c / c.sum(), each)) for each in zip(*self._iterates, strict=True)]
        return tuple(mixed) if isinstance(iterate, tuple | list) else mixed[0]  # type: ignore[return-value]


def _parts(arrays: Array | tuple[Array, ...]) -> tuple[Array, ...]:
    return tuple(arrays) if isinstance(arrays, tuple | list) else (arrays,)


def _shapes(parts: list[Array], error: Array) -> list[tuple[int, ...]]:
    return [array.shape for array in (*parts, error)]
