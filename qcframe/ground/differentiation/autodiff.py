"""Forward-mode differentiation of recorded expressions, and their evaluation on arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from qcframe.ground.arrays import Array
from qcframe.ground.differentiation.expression import Expression, Value, where
from qcframe.ground.differentiation.functions import SLOPES


def differentiate(outputs: Sequence[Value], variable: Expression) -> list[Value]:
    """∂output/∂variable for each output, as expressions that can be differentiated again."""
    slopes: dict[int, Value] = {variable.index: 1.0}

    def slope(value: Value) -> Value:
        return slopes.get(value.index, 0.0) if isinstance(value, Expression) else 0.0

    for step in _steps(outputs):
        inner = [slope(argument) for argument in step.arguments]
        if any(isinstance(value, Expression) or value != 0 for value in inner):
            slopes[step.index] = _chain_rule(step, inner)
    return [slope(output) for output in outputs]


def depends_on(output: Value, variable: Expression) -> bool:
    return output is variable or any(argument is variable for step in _steps([output]) for argument in step.arguments)


def _chain_rule(y: Expression, inner: list[Value]) -> Value:
    """The derivative of y, given those of its arguments."""
    operation, x = y.operation, y.arguments
    if operation is np.add:
        return inner[0] + inner[1]
    if operation is np.subtract:
        return inner[0] - inner[1]
    if operation is np.multiply:
        return inner[0] * (2 * x[0]) if x[0] is x[1] else inner[0] * x[1] + x[0] * inner[1]
    if operation is np.divide:
        return (inner[0] - y * inner[1]) / x[1]
    if operation is np.power:
        return x[1] * x[0] ** (x[1] - 1) * inner[0]
    if operation is np.where:
        return where(x[0], inner[1], inner[2])
    if operation in (np.less, np.less_equal, np.equal, np.not_equal):
        return 0.0
    if operation not in SLOPES:
        name = getattr(operation, "__name__", operation)
        raise TypeError(f"{name} cannot be differentiated: write it with the functions of qcframe.xc")
    return SLOPES[operation](x[0], y) * inner[0]


def _steps(outputs: Sequence[Value]) -> list[Expression]:
    """The operations that the outputs depend on, each after its arguments."""
    found: dict[int, Expression] = {}
    pending = list(outputs)
    while pending:
        value = pending.pop()
        if isinstance(value, Expression) and value.operation and value.index not in found:
            found[value.index] = value
            pending += value.arguments
    return [found[index] for index in sorted(found)]


class Program:
    """The NumPy calls that turn arrays for the variables into arrays for the outputs."""

    def __init__(self, variables: Sequence[Expression], outputs: Sequence[Value]) -> None:
        steps = _steps(outputs)
        last_use = {x.index: step.index for step in steps for x in step.arguments if isinstance(x, Expression)}
        last_use |= {output.index: -1 for output in outputs if isinstance(output, Expression)}
        self._slots: list[Any] = [None] * len(variables)
        self._places = {variable.index: place for place, variable in enumerate(variables)}
        self._calls = []
        free: list[int] = []  # a slot is used again as soon as it can be, which keeps the arrays in cache
        for step in steps:
            sources = [self._place(argument) for argument in step.arguments]
            spent = {x.index for x in step.arguments if isinstance(x, Expression) and last_use[x.index] == step.index}
            free += [self._places[index] for index in spent]
            self._places[step.index] = free.pop() if free else self._place(0.0)
            self._calls.append((step.operation, self._places[step.index], sources))
        self._outputs = [self._place(output) for output in outputs]

    def _place(self, value: Value) -> int:
        if isinstance(value, Expression):
            return self._places[value.index]
        self._slots.append(np.array(value, float))
        return len(self._slots) - 1

    def __call__(self, variables: Array) -> Array:
        """(output, point) from (variable, point)."""
        slots = [*variables, *self._slots[len(variables) :]]
        fetch = slots.__getitem__
        with np.errstate(all="ignore"):  # both sides of a `where` are evaluated everywhere
            for operation, target, sources in self._calls:
                slots[target] = operation(*map(fetch, sources))  # type: ignore[misc]
        outputs = np.empty((len(self._outputs), variables.shape[1]))
        for row, place in enumerate(self._outputs):
            outputs[row] = slots[place]
        return outputs
