"""Write a file that a user asked for: checked before the work, and whole or not at all."""

import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from qcframe.files.disk import temporary_beside
from qcframe.ground.errors import InputError

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PROBE = bytes(2**13)  # enough to need a new block, so that a full disk shows


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the job's inputs."""
    with _explaining_failure(path):
        if path.exists():
            if not path.is_file():
                raise InputError("this is a folder or a device, not a file", "Name a file for the output.", path)
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError("the output would overwrite this input", "Choose another name for the output.", path)
            if not os.access(path, os.W_OK):
                raise InputError("this file is read-only", "Choose another name for the output.", path)
        if not path.resolve().parent.is_dir():
            raise InputError(f"there is no folder {str(path.parent)!r}", "Make it, or write elsewhere.", path)
        with temporary_beside(path.resolve()) as probe:
            probe.write_bytes(_PROBE)


def is_hdf5(path: Path) -> bool:
    """Whether the file starts as a checkpoint does. This needs no h5py."""
    with suppress(OSError):
        if path.is_file():
            with open(path, "rb") as file:
                return file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
    return False


@contextmanager
def replacing(path: Path, before: Callable[[Path], None] | None = None) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` in one step if the block ends well.

    `before` is called with the file that is about to be replaced, if there is one.
    """
    with _explaining_failure(path), temporary_beside(target := path.resolve()) as temporary:
        yield temporary
        with open(temporary, "rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
        if before and target.is_file() and target.stat().st_size:
            before(target)
        temporary.replace(target)


def keep_previous(note: Callable[[str], None], path: Path, stem: str | None = None) -> None:
    """Give x.h5 a second name, x.previous-1.h5 or the next, before it is replaced.

    Files whose names start with one `stem`, as a checkpoint's and its workflow's do, share their numbers.
    """
    stem = stem if stem and path.name.startswith(stem) else path.stem
    pattern = re.compile(rf"{re.escape(stem)}\.previous-([0-9]{{1,9}})\b")
    latest = max((int(match[1]) for name in os.listdir(path.parent) if (match := pattern.match(name))), default=1)
    names = (path.with_name(f"{stem}.previous-{number}{path.name[len(stem) :]}") for number in count(latest))
    kept = next(name for name in names if not os.path.lexists(name))
    try:
        os.link(path, kept)  # so that `path` is never missing
    except OSError:
        path.rename(kept)
    note(f"The earlier {path.name} is kept as {kept.name}.")


@contextmanager
def _explaining_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kept = "; the earlier file is as it was" if os.path.isfile(path) else ""
        cause = f"this file cannot be written ({error.strerror or error}){kept}"
        raise InputError(cause, "Check the folder's permissions and free space, or write elsewhere.", path) from None
