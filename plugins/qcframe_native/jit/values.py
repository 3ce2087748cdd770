"""Symbolic numbers. Arithmetic on them writes instructions."""

from __future__ import annotations

import struct
from typing import Generic, TypeVar

from qcframe_native.jit.emitter import Emitter


class Value:
    def __init__(self, code: Emitter, type_: str, name: str) -> None:
        self.code, self.type, self.name = code, type_, name

    def __bool__(self) -> bool:
        raise TypeError("a traced value is not known until run time: use Trace.when or Trace.where")

    @property
    def typed(self) -> str:
        return f"{self.type} {self.name}"


class Routine(Value):
    """The address of another kernel, for `Trace.call`."""


class Flag(Value):
    def __and__(self, other: Flag) -> Flag:
        return Flag(self.code, "i1", self.code.compute(f"and {self.typed}, {other.name}"))

    def __or__(self, other: Flag) -> Flag:
        return Flag(self.code, "i1", self.code.compute(f"or {self.typed}, {other.name}"))

    def __invert__(self) -> Flag:
        return Flag(self.code, "i1", self.code.compute(f"xor {self.typed}, true"))


class Int(Value):
    @classmethod
    def of(cls, code: Emitter, value: Int | int) -> Int:
        return value if isinstance(value, Int) else cls(code, "i64", str(int(value)))

    def _apply(self, operation: str, other: Int | int) -> str:
        return self.code.compute(f"{operation} {self.typed}, {Int.of(self.code, other).name}")

    def __add__(self, other: Int | int) -> Int:
        return Int(self.code, "i64", self._apply("add nsw", other))

    def __sub__(self, other: Int | int) -> Int:
        return Int(self.code, "i64", self._apply("sub nsw", other))

    def __mul__(self, other: Int | int) -> Int:
        return Int(self.code, "i64", self._apply("mul nsw", other))

    def __floordiv__(self, other: int) -> Int:
        return Int(self.code, "i64", self._apply("udiv", other))

    __radd__, __rmul__ = __add__, __mul__

    def __lt__(self, other: Int | int) -> Flag:
        return Flag(self.code, "i1", self._apply("icmp slt", other))

    def __gt__(self, other: Int | int) -> Flag:
        return Flag(self.code, "i1", self._apply("icmp sgt", other))

    def __ge__(self, other: Int | int) -> Flag:
        return Flag(self.code, "i1", self._apply("icmp sge", other))

    def equals(self, other: Int | int) -> Flag:
        return Flag(self.code, "i1", self._apply("icmp eq", other))


class Real(Value):
    """A double, or a vector of them, one in each lane. Where the two meet, the double is broadcast."""

    @classmethod
    def of(cls, code: Emitter, value: Real | float, vector: bool = False) -> Real:
        if not isinstance(value, Real):
            bits = "0x" + struct.pack(">d", value).hex()
            return cls(code, code.vector, f"splat (double {bits})") if vector else cls(code, "double", bits)
        if value.is_vector or not vector:
            return value
        first = cls(code, code.vector, code.compute(f"insertelement {code.vector} poison, {value.typed}, i64 0"))
        return first.shuffled(first, [0] * code.lanes)

    @property
    def is_vector(self) -> bool:
        return self.type != "double"

    def _like(self, instruction: str) -> Real:
        return Real(self.code, self.type, self.code.compute(instruction))

    def matched(self, other: Real | float) -> tuple[Real, Real]:
        vector = self.is_vector or (isinstance(other, Real) and other.is_vector)
        return Real.of(self.code, self, vector), Real.of(self.code, other, vector)

    def _apply(self, operation: str, other: Real | float, swap: bool = False) -> Real:
        left, right = self.matched(other)[:: -1 if swap else 1]
        return left._like(f"{operation} contract nsz {left.typed}, {right.name}")

    def __add__(self, other: Real | float) -> Real:
        return self if _is_constant(other, 0) else self._apply("fadd", other)

    def __mul__(self, other: Real | float) -> Real:
        return self if _is_constant(other, 1) else self._apply("fmul", other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Real | float) -> Real:
        return self._apply("fsub", other)

    def __truediv__(self, other: Real | float) -> Real:
        return self._apply("fdiv", other)

    def __rtruediv__(self, other: float) -> Real:
        return self._apply("fdiv", other, swap=True)

    def __neg__(self) -> Real:
        return self._like(f"fneg {self.typed}")

    def _compare(self, predicate: str, other: Real | float) -> Flag:
        """For vectors: whether it holds in every lane."""
        left, right = self.matched(other)
        holds = self.code.compute(f"fcmp {predicate} {left.typed}, {right.name}")
        if left.is_vector:
            lanes = self.code.lanes
            holds = self.code.intrinsic(f"vector.reduce.and.v{lanes}i1", "i1", (f"<{lanes} x i1>", holds))
        return Flag(self.code, "i1", holds)

    def __lt__(self, other: Real | float) -> Flag:
        return self._compare("olt", other)

    def __ge__(self, other: Real | float) -> Flag:
        return self._compare("oge", other)

    def max(self, other: Real | float) -> Real:
        left, right = self.matched(other)
        larger = self.code.compute(f"fcmp ogt {left.typed}, {right.name}")
        mask = f"<{self.code.lanes} x i1>" if left.is_vector else "i1"
        return left._like(f"select {mask} {larger}, {left.typed}, {right.typed}")

    def sqrt(self) -> Real:
        suffix = f"v{self.code.lanes}f64" if self.is_vector else "f64"
        return Real(self.code, self.type, self.code.intrinsic(f"sqrt.{suffix}", self.type, (self.type, self.name)))

    def lane(self, index: int) -> Real:
        return Real(self.code, "double", self.code.compute(f"extractelement {self.typed}, i64 {index}"))

    def shuffled(self, other: Real, picks: list[int]) -> Real:
        """The chosen lanes of this vector followed by `other`."""
        mask = f"<{len(picks)} x i32> <{', '.join(f'i32 {pick}' for pick in picks)}>"
        return self._like(f"shufflevector {self.typed}, {other.typed}, {mask}")


def _is_constant(value: Real | float, number: int) -> bool:
    return not isinstance(value, Real) and value == number


Held = TypeVar("Held", Int, Real)


class Variable(Generic[Held]):
    """A value that a machine loop or branch may change."""

    def __init__(self, initial: Held) -> None:
        self._initial: Held = initial
        self._address = initial.code.allocate(initial.type)
        self.value = initial

    @property
    def value(self) -> Held:
        code, type_ = self._initial.code, self._initial.type
        return type(self._initial)(code, type_, code.compute(f"load {type_}, ptr {self._address}"))

    @value.setter
    def value(self, new: Held) -> None:
        if new.type != self._initial.type:
            raise TypeError(f"a variable that holds {self._initial.type} cannot take {new.type}")
        new.code.do(f"store {new.typed}, ptr {self._address}")
