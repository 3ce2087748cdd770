"""The array type used everywhere, and read-only copies for immutable records."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
"""A NumPy array, in atomic units unless a name says otherwise."""


def frozen(values: ArrayLike, dtype: DTypeLike | None = float) -> Array:
    """A copy that cannot be written to."""
    array = np.array(values, dtype=dtype)
    array.setflags(write=False)
    return array
