"""A kernel's run-time arguments, read from its annotations."""

import inspect
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, get_type_hints

from qcframe_native.jit.buffers import Buffer, Workspace
from qcframe_native.jit.values import Int, Real

Generator = Callable[..., None]


@cache
def parameters(generator: Generator) -> dict[str, type]:
    hints = get_type_hints(generator)
    return {name: hints[name] for name in inspect.getfullargspec(generator).kwonlyargs}


@cache
def fields(kind: type) -> dict[str, type]:
    """The members of a record, which is a NamedTuple of traced types; for any other type, nothing."""
    return get_type_hints(kind) if issubclass(kind, tuple) else {}


def leaves(kind: type, value: Any) -> Iterator[tuple[type, Any]]:
    """Flatten a traced argument."""
    if not fields(kind):
        yield kind, value
    for name, member in fields(kind).items():
        yield from leaves(member, getattr(value, name))


def machine_types(kind: type, checked: bool) -> list[str]:
    """The LLVM types of the words that carry an argument."""
    if fields(kind):
        return [word for member in fields(kind).values() for word in machine_types(member, checked)]
    if kind is Workspace or (checked and issubclass(kind, Buffer)):
        return ["ptr", "i64"]
    return ["i64" if kind is Int else "double" if kind is Real else "ptr"]
