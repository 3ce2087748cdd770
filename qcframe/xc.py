"""What the author of a functional writes with: the density at a point, and functions that can be differentiated."""

from qcframe.ground.differentiation.density import Density, Spin
from qcframe.ground.differentiation.expression import Value, where
from qcframe.ground.differentiation.formula import Derivatives, Family
from qcframe.ground.differentiation.functions import (
    asinh,
    atan,
    erf,
    exp,
    expm1,
    log,
    log1p,
    maximum,
    minimum,
    sqrt,
    tanh,
)

__all__ = [
    "Density",
    "Derivatives",
    "Family",
    "Spin",
    "Value",
    "asinh",
    "atan",
    "erf",
    "exp",
    "expm1",
    "log",
    "log1p",
    "maximum",
    "minimum",
    "sqrt",
    "tanh",
    "where",
]
