"""Arithmetic that records itself, so that it can be differentiated and then run on arrays.

Equal operations are recorded once and constants are folded, which is why a formula written for two spins costs a
closed shell little more than one written for it alone.
"""

from __future__ import annotations

from collections.abc import Callable
from math import isclose
from typing import Any, TypeAlias

import numpy as np

_HIGHEST_EXPANDED_POWER = 32


class Expression:
    """A quantity at every point, as a function of the density. It supports + − * / **, comparisons and `abs`."""

    __slots__ = ("arguments", "index", "operation", "record")

    def __init__(self, record: Record, operation: Operation | None = None, arguments: tuple[Value, ...] = ()) -> None:
        self.record, self.operation, self.arguments, self.index = record, operation, arguments, len(record)
        record[_key(operation, arguments) if operation else self.index] = self

    def __add__(self, other: Value) -> Value:
        return self if _is(other, 0) else apply(np.add, *_ordered(self, other))

    def __sub__(self, other: Value) -> Value:
        if not isinstance(other, Expression):
            return self + -other
        return 0.0 if other is self else apply(np.subtract, self, other)

    def __rsub__(self, other: float) -> Value:
        return -self if other == 0 else apply(np.subtract, other, self)

    def __mul__(self, other: Value) -> Value:
        if isinstance(other, Expression):
            return apply(np.multiply, *_ordered(self, other))
        if self.operation is np.multiply and not isinstance(self.arguments[0], Expression):
            return self.arguments[1] * (self.arguments[0] * other)
        return 0.0 if other == 0 else self if other == 1 else apply(np.multiply, other, self)

    def __truediv__(self, other: Value) -> Value:
        return apply(np.divide, self, other) if isinstance(other, Expression) else self * (1 / other)

    def __rtruediv__(self, other: float) -> Value:
        return 0.0 if other == 0 else apply(np.divide, other, self)

    def __pow__(self, exponent: Value) -> Value:
        if isinstance(exponent, Expression):
            return apply(np.exp, exponent * apply(np.log, self))
        # Functionals are full of halves and thirds, and one root serves them all.
        for degree, root in ((1, None), (2, np.sqrt), (3, np.cbrt)):
            power = round(exponent * degree)
            if isclose(power, exponent * degree, rel_tol=1e-15) and abs(power) <= _HIGHEST_EXPANDED_POWER:
                return _integer_power(apply(root, self) if root else self, power)
        return apply(np.power, self, exponent)

    def __rpow__(self, base: float) -> Value:
        return apply(np.exp, self * float(np.log(base)))

    def __neg__(self) -> Value:
        return self * -1.0

    def __pos__(self) -> Value:
        return self

    def __abs__(self) -> Value:
        return apply(np.absolute, self)

    def __lt__(self, other: Value) -> Value:
        return apply(np.less, self, other)

    def __le__(self, other: Value) -> Value:
        return apply(np.less_equal, self, other)

    def __gt__(self, other: Value) -> Value:
        return apply(np.less, other, self)

    def __ge__(self, other: Value) -> Value:
        return apply(np.less_equal, other, self)

    def __eq__(self, other: Any) -> Any:
        return apply(np.equal, self, other)

    def __ne__(self, other: Any) -> Any:
        return apply(np.not_equal, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __bool__(self) -> bool:
        raise TypeError("a density has a value at every point: choose with where, maximum or minimum from qcframe.xc")

    def __float__(self) -> float:
        raise TypeError("a density has a value at every point: take functions from qcframe.xc, not from math")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any) -> Any:
        """Let NumPy's scalars, and functions such as `numpy.exp`, take part."""
        values = [value if isinstance(value, Expression) else float(value) for value in inputs]
        if method != "__call__":
            return NotImplemented
        return _OPERATORS[ufunc](*values) if ufunc in _OPERATORS else apply(ufunc, *values)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        return where(*arguments) if function is np.where else NotImplemented


Value: TypeAlias = Expression | float
"""A number, or a quantity at each point whose derivatives are followed through arithmetic."""
Operation: TypeAlias = Callable[..., Any]
Record: TypeAlias = dict[object, Expression]
"""The expressions of one formula, in the order they were made, each under a key that says how."""

_OPERATORS: dict[np.ufunc, Operation] = {
    np.add: lambda a, b: a + b,
    np.subtract: lambda a, b: a - b,
    np.multiply: lambda a, b: a * b,
    np.divide: lambda a, b: a / b,
    np.power: lambda a, b: a**b,
    np.negative: lambda a: -a,
    np.square: lambda a: a * a,
    np.greater: lambda a, b: a > b,
    np.greater_equal: lambda a, b: a >= b,
    np.maximum: lambda a, b: where(a < b, b, a),
    np.minimum: lambda a, b: where(a < b, a, b),
}


def apply(operation: Operation, *arguments: Value) -> Value:
    """Record a NumPy operation; or carry it out, if no argument is an expression."""
    for argument in arguments:
        if isinstance(argument, Expression):
            known = argument.record.get(_key(operation, arguments))
            return Expression(argument.record, operation, arguments) if known is None else known
    return operation(*arguments)


def where(condition: Value, if_true: Value, if_false: Value) -> Value:
    """`if_true` at the points where the condition holds, else `if_false`. The one not chosen may be NaN there."""
    if isinstance(condition, bool | np.bool_):
        return if_true if condition else if_false
    if _is(if_true, 0) and _is(if_false, 0):
        return 0.0
    return apply(np.where, condition, if_true, if_false)


def _key(operation: Operation, arguments: tuple[Value, ...]) -> object:
    return operation, *((value.index,) if isinstance(value, Expression) else value for value in arguments)


def _is(value: Value, number: float) -> bool:
    return isinstance(value, int | float) and value == number


def _ordered(first: Expression, second: Value) -> tuple[Value, Value]:
    """One order for the arguments of a commutative operation, with a constant first."""
    return (first, second) if isinstance(second, Expression) and second.index > first.index else (second, first)


def _integer_power(base: Value, power: int) -> Value:
    if power < 0:
        return 1 / _integer_power(base, -power)
    if power < 2:
        return base if power else 1.0
    return _integer_power(base, power // 2) * _integer_power(base, power - power // 2)
