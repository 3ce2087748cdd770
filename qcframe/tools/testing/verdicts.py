"""How a check says that it failed, or does not apply."""

import numpy as np
from numpy.typing import ArrayLike

from qcframe.ground.arrays import Array, frozen


class Fault(Exception):
    """The plugin broke a rule of its kind."""


class NotApplicable(Exception):
    """The check has nothing to say of this plugin."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Fault(fault)


def require_array(found: object, shape: tuple[int, ...], what: str) -> None:
    if not isinstance(found, np.ndarray):
        raise Fault(f"{what} is a {type(found).__name__}, not an array")
    require(found.shape == shape, f"{what} has shape {found.shape}, not {shape}")
    require(np.isrealobj(found) and np.isfinite(found).all(), f"{what} is not real and finite")


def require_close(found: ArrayLike, expected: ArrayLike, tolerance: float, what: str) -> None:
    """`what` names the two things compared, as in "S and its transpose"."""
    require(np.shape(found) == np.shape(expected), f"{what} have shapes {np.shape(found)} and {np.shape(expected)}")
    difference = np.abs(np.subtract(found, expected)).max(initial=0)
    require(difference <= tolerance, f"{what} differ by {difference:.1e}, where {tolerance:.0e} is allowed")


def random_array(*shape: int, seed: int = 0) -> Array:
    """The same at every run. It is read-only, so a plugin that writes to its arguments is caught."""
    return frozen(np.random.default_rng(seed).uniform(-1, 1, shape))
