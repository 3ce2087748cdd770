"""Control flow, calls and work across lanes: what a kernel's `t` can do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any

from qcframe_native.jit import signature
from qcframe_native.jit.buffers import Buffer, Workspace
from qcframe_native.jit.emitter import Emitter
from qcframe_native.jit.target import Target
from qcframe_native.jit.values import Flag, Int, Real, Routine, Variable

# Adding this to a smaller number rounds it to an integer, which is left in the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52


class Trace:
    def __init__(self, target: Target) -> None:
        self.lanes, self.registers = target.lanes, target.registers
        self._code = Emitter(target)
        self._loop_exits: list[str] = []

    def vector(self, value: Real | float = 0.0) -> Real:
        """`value` in every lane."""
        return Real.of(self._code, value, vector=True)

    def scalar(self, value: float) -> Real:
        return Real.of(self._code, value)

    def integer(self, value: Int | int) -> Int:
        return Int.of(self._code, value)

    def sums(self, count: int) -> list[Variable[Real]]:
        """Vector accumulators that start at zero."""
        return [Variable(self.vector()) for _ in range(count)]

    def range(self, start: Int | int, stop: Int | int, step: Int | int = 1) -> Iterator[Int]:
        """A machine loop: the body of `for i in t.range(...)` is traced once."""
        code, counter = self._code, Variable(self.integer(start))
        top, done = code.name(), code.name()
        code.jump_unless((counter.value < stop).name, done)
        code.jump(top)
        code.start_block(top)
        self._loop_exits.append(done)
        yield counter.value
        self._loop_exits.pop()
        counter.value += step
        code.do(f"br {(counter.value < stop).typed}, label {top}, label {done}")
        code.start_block(done)

    def count(self, stop: Int | int) -> Iterator[Any]:
        """0 to `stop`: unrolled if `stop` is known now, else a machine loop."""
        return self.range(0, stop) if isinstance(stop, Int) else iter(range(stop))

    def leave_loop_unless(self, condition: Flag) -> None:
        self._code.jump_unless(condition.name, self._loop_exits[-1])

    @contextmanager
    def when(self, condition: Flag) -> Iterator[None]:
        after = self._code.name()
        self._code.jump_unless(condition.name, after)
        yield
        self._code.jump(after)
        self._code.start_block(after)

    def where(self, condition: Flag, if_true: Real, if_false: Real | float) -> Real:
        first, second = if_true.matched(if_false)
        return Real(
            self._code, first.type, self._code.compute(f"select {condition.typed}, {first.typed}, {second.typed}")
        )

    def smaller(self, first: Int, second: Int | int) -> Int:
        other = self.integer(second)
        return Int(
            self._code, "i64", self._code.compute(f"select {(first < other).typed}, {first.typed}, {other.typed}")
        )

    def larger(self, first: Int, second: Int | int) -> Int:
        return first + second - self.smaller(first, second)

    def call(self, routine: Routine, like: signature.Generator, /, **arguments: Any) -> None:
        """Call a compiled kernel that has the arguments of `like`."""
        code, words = self._code, []
        for name, declared in signature.parameters(like).items():
            for kind, value in signature.leaves(declared, arguments[name]):
                value = Int.of(code, value) if kind is Int else value
                if not isinstance(value, kind):
                    raise TypeError(f"{like.__name__}: {name} must be {kind.__name__}")
                if isinstance(value, Buffer):
                    words += [f"ptr {value.address}", *([] if value.length is None else [value.length.typed])]
                else:
                    words.append(value.typed)  # type: ignore[attr-defined]
        status = Int(code, "i64", code.compute(f"call i64 {routine.name}({', '.join(words)})"))
        if code.checked:
            code.fail_unless(status.equals(0).name)

    def transpose(self, rows: Sequence[Real]) -> list[Real]:
        """Transpose a square of `lanes` vectors."""
        result, span = list(rows), 1
        while span < self.lanes:
            for index in range(self.lanes):
                if not index & span:
                    result[index], result[index + span] = self._interleave(result[index], result[index + span], span)
            span *= 2
        return result

    def lane_sums(self, vectors: Sequence[Real]) -> Real:
        """Lane i of the result is the sum over the lanes of vectors[i]. Lanes past the last vector are zero."""
        level, span = list(vectors), 1
        while span < self.lanes:
            level += [self.vector()] * (len(level) % 2)
            halves = [self._interleave(level[index], level[index + 1], span) for index in range(0, len(level), 2)]
            level, span = [low + high for low, high in halves], 2 * span
        (total,) = level
        return total

    def largest_lane(self, vector: Real) -> Real:
        return reduce(Real.max, (vector.lane(index) for index in range(self.lanes)))

    def _interleave(self, first: Real, second: Real, span: int) -> tuple[Real, Real]:
        picks = [lane + self.lanes - span if lane & span else lane for lane in range(self.lanes)]
        return first.shuffled(second, picks), first.shuffled(second, [pick + span for pick in picks])

    def round(self, x: Real) -> Real:
        """The nearest integer in each lane, for |x| < 2^31."""
        return (x + _ROUNDER) - _ROUNDER

    def lane_integers(self, x: Real) -> list[Int]:
        """The nearest integer in each lane, for 0 ≤ x < 2^31."""
        code, slot = self._code, self._code.allocate(self._code.vector)
        # A trip through memory is quicker than taking a wide vector apart; `volatile` keeps LLVM from undoing it.
        code.do(f"store volatile {(x + _ROUNDER).typed}, ptr {slot}")
        addresses = [code.compute(f"getelementptr double, ptr {slot}, i64 {lane}") for lane in range(self.lanes)]
        low_words = [code.compute(f"load volatile i32, ptr {address}") for address in addresses]
        return [Int(code, "i64", code.compute(f"zext i32 {word} to i64")) for word in low_words]

    def power_of_two(self, n: Real) -> Real:
        """2^n in each lane, for whole n from −1022 to 1023."""
        code, integers = self._code, f"<{self.lanes} x i64>"
        bits = code.compute(f"bitcast {(n + (_ROUNDER + 1023)).typed} to {integers}")
        shifted = code.compute(f"shl {integers} {bits}, splat (i64 52)")
        return Real(code, code.vector, code.compute(f"bitcast {integers} {shifted} to {code.vector}"))

    def module(self, symbol: str, generator: signature.Generator, constants: tuple[Any, ...]) -> str:
        """Run the generator on symbolic arguments, and return the LLVM IR that it wrote."""
        words: list[str] = []
        arguments = {name: self._argument(kind, words) for name, kind in signature.parameters(generator).items()}
        generator(self, *constants, **arguments)
        return self._code.module(symbol, words)

    def _argument(self, kind: Any, words: list[str]) -> Any:
        code = self._code
        if members := signature.fields(kind):
            return kind(*(self._argument(member, words) for member in members.values()))
        types = signature.machine_types(kind, code.checked)
        names = [code.name() for _ in types]
        words += map(" ".join, zip(types, names, strict=True))
        if issubclass(kind, Buffer | Workspace):
            length: Any = Int(code, "i64", names[1]) if len(names) > 1 else None
            return kind(code, names[0], length)
        return kind(code, types[0], names[0])
