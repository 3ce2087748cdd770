"""Symbolic arrays. In checked mode each knows its length, and every access is tested against it."""

from __future__ import annotations

from typing import Self

from qcframe_native.jit.emitter import Emitter
from qcframe_native.jit.values import Int, Real, Variable


class Buffer:
    def __init__(self, code: Emitter, address: str, length: Int | None) -> None:
        self.code, self.address, self.length = code, address, length

    @property
    def element(self) -> str:
        raise NotImplementedError

    def at(self, start: Int | int) -> Self:
        """The part from `start` on."""
        offset = Int.of(self.code, start)
        if self.length is None:
            return type(self)(self.code, self._element_address(offset), None)
        self.code.fail_unless((offset >= 0).name)
        return type(self)(self.code, self._element_address(offset), self.length - offset)

    def _element_address(self, index: Int) -> str:
        return self.code.compute(f"getelementptr {self.element}, ptr {self.address}, {index.typed}")

    def _access(self, index: Int | int, count: int = 1) -> str:
        position = Int.of(self.code, index)
        address = self._element_address(position)
        if self.length is None:
            return address
        inside = (position >= 0) & (self.length >= position + count)
        self.code.fail_unless(inside.name)
        return self.code.compute(f"select {inside.typed}, ptr {address}, ptr {self.code.spare}")

    def _load(self, index: Int | int) -> str:
        return self.code.compute(f"load {self.element}, ptr {self._access(index)}")


class Ints(Buffer):
    """An array of int64."""

    element = "i64"

    def __getitem__(self, index: Int | int) -> Int:
        return Int(self.code, "i64", self._load(index))


class Reals(Buffer):
    """An array of doubles."""

    element = "double"

    def __getitem__(self, index: Int | int) -> Real:
        return Real(self.code, "double", self._load(index))

    def __setitem__(self, index: Int | int, value: Real) -> None:
        self.code.do(f"store double {value.name}, ptr {self._access(index)}")

    def vector(self, index: Int | int) -> Real:
        """The doubles from `index` on, one in each lane."""
        code = self.code
        return Real(
            code, code.vector, code.compute(f"load {code.vector}, ptr {self._access(index, code.lanes)}, align 8")
        )

    def set_vector(self, index: Int | int, value: Real) -> None:
        self.code.do(f"store {self.code.vector} {value.name}, ptr {self._access(index, self.code.lanes)}, align 8")

    def add_vector(self, index: Int | int, value: Real) -> None:
        self.set_vector(index, self.vector(index) + value)


class Vectors(Buffer):
    """An aligned array of vectors: to NumPy, one whose last axis is the lane."""

    @property
    def element(self) -> str:
        return self.code.vector

    def __getitem__(self, index: Int | int) -> Real:
        return Real(self.code, self.element, self._load(index))

    def __setitem__(self, index: Int | int, value: Real | float) -> None:
        self.code.do(f"store {Real.of(self.code, value, vector=True).typed}, ptr {self._access(index)}")

    def reals(self) -> Reals:
        return Reals(self.code, self.address, None if self.length is None else self.length * self.code.lanes)


class SingleVectors(Buffer):
    """An aligned array of vectors in single precision, with twice the lanes. They meet only each other."""

    @property
    def element(self) -> str:
        return f"<{2 * self.code.lanes} x float>"

    def __getitem__(self, index: Int | int) -> Real:
        return Real(self.code, self.element, self._load(index))

    def __setitem__(self, index: Int | int, value: Real) -> None:
        self.code.do(f"store {value.typed}, ptr {self._access(index)}")

    def zero(self) -> Real:
        return Real(self.code, self.element, "zeroinitializer")


class Singles(Buffer):
    """An array of float32, each read into every lane of a single-precision vector."""

    element = "float"

    def __getitem__(self, index: Int | int) -> Real:
        count = 2 * self.code.lanes
        vector = f"<{count} x float>"
        first = self.code.compute(f"insertelement {vector} poison, float {self._load(index)}, i64 0")
        return Real(self.code, vector, first).shuffled(Real(self.code, vector, first), [0] * count)


class Workspace:
    """Scratch memory. The kernel says how much it needs, so no caller works out a size."""

    def __init__(self, code: Emitter, address: str, length: Int) -> None:
        self._memory, self._length = Vectors(code, address, None), length
        self._used = Variable(Int.of(code, 0))

    def take(self, count: Int | int) -> Vectors:
        """`count` vectors, holding rubbish. Take all before any other work: a kernel short of room is rerun."""
        code, start = self._memory.code, self._used.value
        self._used.value = end = start + count
        code.return_if((end > self._length).name, end.name)
        return Vectors(code, self._memory.at(start).address, Int.of(code, count) if code.checked else None)
