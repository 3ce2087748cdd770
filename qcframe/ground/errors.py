"""The errors that qcframe raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from typing import Any


class InputError(ValueError):
    """Input that is refused. The command prints it without a traceback and exits with status 2."""

    result: Any = None
    """The `Result` so far, if this came after the solver had finished."""

    def __init__(
        self, cause: str, remedy: str = "", file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        """`cause` says what is wrong, with no full stop, and `remedy` is a sentence on what to do."""
        super().__init__(cause, remedy, file, line)
        self.cause, self.remedy, self.file, self.line = cause, remedy, file, line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [str(self.file or ""), f"line {self.line}" if self.line else ""]))
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text}. {self.remedy}" if self.remedy else text


class PluginError(RuntimeError):
    """A plugin raised an unexpected exception, which is this one's `__cause__`."""

    result: Any = None
    """The `Result` so far, if this came after the solver had finished."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known ones, or else all of them."""
    import difflib

    names = {name.lower(): name for name in sorted(known)}
    nearest = [key for key in names if sorted(key) == sorted(word.lower())]  # swapped letters score badly below
    nearest += [key for key in names if len(word) > 2 and key.startswith(word.lower()) and key not in nearest][:3]
    nearest += [key for key in difflib.get_close_matches(word.lower(), names, n=3) if key not in nearest]
    if nearest:
        return f"Did you mean {' or '.join(repr(names[key]) for key in nearest)}?"
    return f"Choose from: {', '.join(names.values())}." if 0 < len(names) <= 40 else ""
