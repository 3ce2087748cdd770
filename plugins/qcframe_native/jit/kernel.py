"""The boundary between Python and a compiled kernel, where arguments are checked."""

from __future__ import annotations

import ctypes
import threading
from copy import copy
from functools import cache
from math import prod
from typing import Any, NamedTuple

import numpy as np

from qcframe import Array
from qcframe_native.jit import signature
from qcframe_native.jit.buffers import Ints, Singles, SingleVectors, Vectors, Workspace
from qcframe_native.jit.emitter import OUT_OF_BOUNDS
from qcframe_native.jit.target import Target
from qcframe_native.jit.values import Int, Real, Routine

_ALIGNMENT = 64
_NUMPY_TYPES: dict[type, type] = {Ints: np.int64, Singles: np.float32, SingleVectors: np.float32}
_LANES: dict[type, int] = {Vectors: 1, SingleVectors: 2}  # in units of the target's
_C_TYPES = {"ptr": ctypes.c_void_p, "i64": ctypes.c_int64, "double": ctypes.c_double}


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, as `Vectors` must."""
    return _aligned(np.zeros(prod(shape) + _ALIGNMENT // 8), shape)


def aligned_empty(*shape: int, dtype: type = np.float64) -> Array:
    return _aligned(np.empty(prod(shape) + _ALIGNMENT // 4, dtype), shape)


def _aligned(memory: Array, shape: tuple[int, ...]) -> Array:
    start = -memory.ctypes.data % _ALIGNMENT // memory.itemsize
    return memory[start : start + prod(shape)].reshape(shape)


class Arguments(NamedTuple):
    words: dict[str, list[Any]]
    owners: object
    """The arrays that the words point into."""


class Kernel:
    """Compiled code, called with NumPy arrays and numbers by keyword. It runs without the GIL."""

    def __init__(self, generator: signature.Generator, address: int, target: Target, owner: object) -> None:
        self.address = address
        self._name, self._parameters = generator.__name__, signature.parameters(generator)
        self._function = _prototype(generator, target.checked)(address)
        self._target, self._scratch = target, threading.local()
        self._words: dict[str, list[Any]] = {}
        self._alive: tuple[object, ...] = (owner,)

    def check(self, **arguments: Any) -> Arguments:
        """Check arguments once, for many calls of any kernel from this generator."""
        return Arguments(self._convert(arguments), arguments)

    def bind(self, **arguments: Any) -> Kernel:
        """A kernel with these arguments checked once and fixed."""
        bound = copy(self)
        bound._words = self._words | self._convert(arguments)
        bound._alive = (*self._alive, arguments)
        return bound

    def __call__(self, checked: Arguments | None = None, /, **arguments: Any) -> None:
        given = self._words | (checked.words if checked else {}) | self._convert(arguments)
        while True:
            words: list[Any] = []
            for name, kind in self._parameters.items():
                words += getattr(self._scratch, "words", (0, 0)) if kind is Workspace else given[name]
            status = self._function(*words)
            if status == 0:
                return
            if status == OUT_OF_BOUNDS:
                raise IndexError(f"kernel {self._name} reached outside an array")
            self._scratch.memory = aligned_zeros(2 * status, self._target.lanes)
            self._scratch.words = self._scratch.memory.ctypes.data, 2 * status

    def _convert(self, arguments: dict[str, Any]) -> dict[str, list[Any]]:
        return {name: self._flatten(name, self._parameters[name], value) for name, value in arguments.items()}

    def _flatten(self, name: str, kind: type, value: Any) -> list[Any]:
        """A record is given as a dict of its members."""
        if members := signature.fields(kind):
            return [word for key, member in members.items() for word in self._flatten(name, member, value[key])]
        if kind is Int or kind is Real:
            return [int(value) if kind is Int else float(value)]
        if kind is Routine:
            return [0 if value is None else value.address]
        if value.dtype != _NUMPY_TYPES.get(kind, np.float64) or not value.flags.c_contiguous:
            raise TypeError(f"kernel {self._name}: {name} must be a contiguous array that suits {kind.__name__}")
        address, width = value.ctypes.data, _LANES.get(kind, 0) * self._target.lanes or 1
        if width > 1 and value.size and (value.shape[-1] != width or address % (value.itemsize * width)):
            raise TypeError(f"kernel {self._name}: {name} must be aligned, with {width} lanes on its last axis")
        return [address, value.size // width] if self._target.checked else [address]


@cache
def _prototype(generator: signature.Generator, checked: bool) -> Any:
    kinds = signature.parameters(generator).values()
    words = [_C_TYPES[word] for kind in kinds for word in signature.machine_types(kind, checked)]
    return ctypes.CFUNCTYPE(ctypes.c_int64, *words)
