"""One writer at a time for an output. The system holds the lock, and frees it however the process ends."""

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qcframe.ground.errors import InputError


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Refuse `path` if a live run has it. The lock is on a file beside it, since each save replaces `path` itself."""
    target = Path(os.path.realpath(path))
    lock = target.parent / f".lock-{zlib.crc32(os.fsencode(target.name)):08x}-{target.name[-40:]}"
    if (descriptor := _acquire(lock, path)) is None:
        yield
        return
    try:
        yield
    finally:
        if sys.platform == "win32":  # which deletes no open file, and so none that another run has locked since
            os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(lock: Path, path: Path) -> int | None:
    """None if the folder cannot be written, which the check of the output explains."""
    while True:
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError:
            return None
        if not _try_lock(descriptor):
            os.close(descriptor)
            raise InputError("another run is writing this file", "Wait for it to end, or choose another output.", path)
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)  # its last holder deleted it meanwhile


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other error means that the file system has no locks, which must not stop the job
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
