"""The functions that an energy density may use, and their derivatives."""

from collections.abc import Callable
from math import pi
from typing import Any

import numpy as np

from qcframe.ground.differentiation.expression import Operation, Value, apply, where


def exp(x: Value) -> Value:
    """The exponential."""
    return apply(np.exp, x)


def expm1(x: Value) -> Value:
    """exp(x) − 1, accurate for small x."""
    return apply(np.expm1, x)


def log(x: Value) -> Value:
    """The natural logarithm."""
    return apply(np.log, x)


def log1p(x: Value) -> Value:
    """log(1 + x), accurate for small x."""
    return apply(np.log1p, x)


def sqrt(x: Value) -> Value:
    """The square root."""
    return apply(np.sqrt, x)


def atan(x: Value) -> Value:
    """The inverse tangent."""
    return apply(np.arctan, x)


def asinh(x: Value) -> Value:
    """The inverse hyperbolic sine."""
    return apply(np.arcsinh, x)


def tanh(x: Value) -> Value:
    """The hyperbolic tangent."""
    return apply(np.tanh, x)


def erf(x: Value) -> Value:
    """The error function."""
    return apply(_erf, x)


def maximum(x: Value, y: Value) -> Value:
    """The greater of the two at each point."""
    return where(x < y, y, x)


def minimum(x: Value, y: Value) -> Value:
    """The lesser of the two at each point."""
    return where(x < y, x, y)


def _erf(x: Any) -> Any:
    from scipy import special  # slow to import, and few functionals need it

    return special.erf(x)


SLOPES: dict[Operation, Callable[[Value, Value], Value]] = {
    np.exp: lambda x, y: y,
    np.expm1: lambda x, y: exp(x),
    np.log: lambda x, y: 1 / x,
    np.log1p: lambda x, y: 1 / (1 + x),
    np.sqrt: lambda x, y: 0.5 / y,
    np.cbrt: lambda x, y: y / (3 * x),
    np.sin: lambda x, y: apply(np.cos, x),
    np.cos: lambda x, y: -apply(np.sin, x),
    np.arctan: lambda x, y: 1 / (1 + x * x),
    np.arcsinh: lambda x, y: 1 / sqrt(1 + x * x),
    np.tanh: lambda x, y: 1 - y * y,
    np.absolute: lambda x, y: where(x < 0, -1.0, 1.0),
    _erf: lambda x, y: 2 / pi**0.5 * exp(-(x * x)),
}
"""dy/dx for each function y(x) of one argument."""
