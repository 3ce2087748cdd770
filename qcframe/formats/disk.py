"""Where caches live, and writing a file so that no reader sees half of it."""

import os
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
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{os.urandom(6).hex()}.tmp")
    try:
        temporary.write_bytes(data)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
