"""The text of one LLVM function, as it is written."""

from itertools import count

from qcframe_native.jit.target import Target

OUT_OF_BOUNDS = -1
"""What a checked kernel returns after a bad access. Success is 0, and a positive number asks for more workspace."""


class Emitter:
    def __init__(self, target: Target) -> None:
        self.lanes, self.checked = target.lanes, target.checked
        self.vector = f"<{self.lanes} x double>"
        self._lines: list[str] = []
        self._allocations: list[str] = []
        self._declarations: dict[str, str] = {}
        self._numbers = count()
        self._status = self.allocate("i64")
        self.spare = self.allocate(self.vector) if self.checked else ""
        """Where a bad access goes instead."""
        self.do(f"store i64 0, ptr {self._status}")

    def name(self) -> str:
        return f"%v{next(self._numbers)}"

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def compute(self, instruction: str) -> str:
        name = self.name()
        self._lines.append(f"{name} = {instruction}")
        return name

    def allocate(self, type_: str) -> str:
        name = self.name()
        self._allocations.append(f"{name} = alloca {type_}")
        return name

    def intrinsic(self, name: str, returns: str, *arguments: tuple[str, str]) -> str:
        self._declarations[name] = f"declare {returns} @llvm.{name}({', '.join(type_ for type_, _ in arguments)})"
        return self.compute(f"call {returns} @llvm.{name}({', '.join(map(' '.join, arguments))})")

    def start_block(self, label: str) -> None:
        self.do(f"{label[1:]}:")

    def jump(self, label: str) -> None:
        self.do(f"br label {label}")

    def jump_unless(self, condition: str, label: str) -> None:
        onward = self.name()
        self.do(f"br i1 {condition}, label {onward}, label {label}")
        self.start_block(onward)

    def return_if(self, condition: str, status: str) -> None:
        onward = self.name()
        self.jump_unless(condition, onward)
        self.do(f"ret i64 {status}")
        self.start_block(onward)

    def fail_unless(self, condition: str) -> None:
        before = self.compute(f"load i64, ptr {self._status}")
        after = self.compute(f"select i1 {condition}, i64 {before}, i64 {OUT_OF_BOUNDS}")
        self.do(f"store i64 {after}, ptr {self._status}")

    def module(self, symbol: str, parameters: list[str]) -> str:
        self.do(f"ret i64 {self.compute(f'load i64, ptr {self._status}')}")
        width = 64 * self.lanes
        attributes = f'nounwind "min-legal-vector-width"="{width}" "prefer-vector-width"="{width}"'
        header = f"define i64 @{symbol}({', '.join(parameters)}) {attributes} {{"
        return "\n".join([header, *self._allocations, *self._lines, "}", *self._declarations.values()])
