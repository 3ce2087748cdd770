"""Where caches live, and writing a file so that no reader sees half of it."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path


def cache_folder() -> Path:
    """The folder named by QCFRAME_CACHE, else qcframe's own in the user's cache. It may not exist yet."""
    if chosen := os.environ.get("QCFRAME_CACHE"):
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("qcframe", appauthor=False)


def write_atomically(path: str | PathLike[str], data: bytes) -> None:
    """Replace the file in one step, making its folder if need be. On `OSError` the old file is left as it was."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with temporary_beside(Path(path)) as temporary:
        temporary.write_bytes(data)
        temporary.replace(path)


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """A name of its own in the same folder, and so on the same disk. What is left under it is deleted."""
    temporary = path.with_name(f"{_temporary_prefix(path)}{os.urandom(4).hex()}-{path.name[-40:]}")
    try:
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_leftovers(path: Path) -> None:
    """Delete the temporary files of a process that was killed while it was replacing `path`."""
    with suppress(OSError):
        for leftover in path.resolve().parent.glob(f"{_temporary_prefix(path.resolve())}*"):
            leftover.unlink()


def _temporary_prefix(path: Path) -> str:
    return f".partial-{zlib.crc32(os.fsencode(path.name)):08x}-"
