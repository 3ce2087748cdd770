"""Standard output and error that may be full, closed or cut off, without ending the job that writes to them."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


class ForgivingStream:
    """Passes text on, and notes a failure rather than raise it."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115
        self.failure: Exception | None = None

    def write(self, text: str) -> int:
        with self._noting_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            self._stream.flush()

    def isatty(self) -> bool:
        with self._noting_failure():
            return self._stream.isatty()
        return False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:  # the second, from a file object that was closed
            self.failure = self.failure or error


@contextmanager
def forgiving_streams() -> Iterator[ForgivingStream]:
    """Stand in for both streams, and give the stand-in for standard output.

    One that has failed stays in place, or Python would fail on its unwritten text at exit.
    """
    originals = {name: getattr(sys, name) for name in ("stdout", "stderr")}
    stand_ins = {name: ForgivingStream(stream) for name, stream in originals.items()}
    vars(sys).update(stand_ins)
    try:
        yield stand_ins["stdout"]
    finally:
        for name, stand_in in stand_ins.items():
            stand_in.flush()
            if not stand_in.failure:
                setattr(sys, name, originals[name])


def fill_closed_descriptors() -> None:
    """Else the next file opened takes the number of a closed stream, and a library's messages land in it."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
