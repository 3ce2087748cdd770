"""The threads and memory that a job may use."""

from __future__ import annotations

import re
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from qcframe.ground.allocation import granted_cpus, granted_memory, requested_threads
from qcframe.ground.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_DEFAULT_MEMORY = 4 * 10**9
_INTERPRETER = 200 * 10**6  # the peak of a tiny job, with Python, its libraries and the kernel compiler, rounded up
_LEAST_FOR_ARRAYS = 50 * 10**6  # so that a limit which no process could keep still lets a small job run
SMALLEST_PROCESS = _INTERPRETER + _LEAST_FOR_ARRAYS
_MAX_THREADS = 4096
_UNITS = {"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 2**10, "mib": 2**20, "gib": 2**30, "tib": 2**40}


class ProcessLimit(int):
    """Bytes for a process that does nothing but run the job, so that they must hold the interpreter too."""

    @classmethod
    def parse(cls, memory: str | None) -> ProcessLimit:
        if memory is not None:
            return cls(_parse_memory(memory))
        return cls(min(_DEFAULT_MEMORY, granted_memory() or _DEFAULT_MEMORY))


@dataclass(frozen=True)
class Resources:
    """The threads and memory that a job may use."""

    threads: int
    """How many tasks `map` runs at once."""
    memory: int
    """The bytes that the job's arrays may take."""
    _reserved: int = field(default=0, repr=False, compare=False, kw_only=True)

    @classmethod
    def choose(cls, threads: int | None = None, memory: int | str | None = None) -> Resources:
        """Threads default to OMP_NUM_THREADS, else the CPUs this process may use; memory to 4 GB.

        The CPUs and the 4 GB are held within the limits of SLURM and of the process's control groups.
        """
        if threads is not None and not 1 <= threads <= _MAX_THREADS:
            raise InputError(f"cannot run on {threads} threads", f"Ask for 1 to {_MAX_THREADS}.")
        threads = threads or _default_threads()
        if isinstance(memory, ProcessLimit):
            return cls(threads, _for_arrays(memory), _reserved=memory - _for_arrays(memory))
        if memory is None:
            granted = granted_memory()
            return cls(threads, min(_DEFAULT_MEMORY, _for_arrays(granted)) if granted else _DEFAULT_MEMORY)
        return cls(threads, _parse_memory(memory))

    def require_memory(self, size: float, purpose: str, remedy: str = "") -> None:
        """Refuse the job if `purpose` takes more than the bytes allowed."""
        if size > self.memory:
            needed = _format_bytes(size + (_INTERPRETER if self._reserved else 0))
            raise InputError(
                f"{purpose} needs {needed} of memory, but {_format_bytes(self.memory + self._reserved)} is allowed",
                f"Raise the limit with --memory{', or ' + remedy if remedy else ''}.",
            )

    def limit_blas(self, threads: int | None = None) -> AbstractContextManager[Any]:
        """Hold BLAS to this many threads (by default, the job's) inside a `with` block."""
        return _blas_libraries(len(sys.modules)).limit(limits=threads or self.threads)

    def map(self, task: Callable[[Item, int], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """[task(item, worker) for item in items] on the job's threads, with BLAS held to one thread in each.

        `worker`, below `threads`, lets a task pick its own accumulator. Items start in order. Keep each under
        a second: Ctrl-C takes effect between them.
        """
        work = list(items)
        if self.threads == 1 or len(work) < 2:
            return [task(item, 0) for item in work]
        outcomes: list[Any] = [None] * len(work)
        pending, taking, stop = iter(range(len(work))), threading.Lock(), threading.Event()

        def drain(worker: int) -> None:
            try:
                while not stop.is_set():
                    with taking:
                        index = next(pending, None)
                    if index is None:
                        return
                    outcomes[index] = task(work[index], worker)
            finally:
                stop.set()

        with self.limit_blas(1), ThreadPoolExecutor(self.threads - 1) as pool:
            others = [pool.submit(drain, worker) for worker in range(1, min(self.threads, len(work)))]
            drain(0)
            for other in others:
                other.result()
        return outcomes


@lru_cache(maxsize=1)
def _blas_libraries(_module_count: int) -> ThreadpoolController:
    """Finding the libraries takes milliseconds, so look again only after an import, which may have loaded one."""
    return ThreadpoolController().select(user_api="blas")


def _default_threads() -> int:
    requested = requested_threads()
    return requested if requested and requested <= _MAX_THREADS else granted_cpus()


def _for_arrays(limit: int) -> int:
    return int(max(limit - _INTERPRETER, min(limit, _LEAST_FOR_ARRAYS)))


def _parse_memory(memory: int | str) -> int:
    size = memory if isinstance(memory, int) else 0
    if match := re.fullmatch(r"(\d{1,15}\.?\d*|\.\d+)\s*([kmgt])(ib|b?)", str(memory).strip().lower()):
        size = int(float(match[1]) * _UNITS[match[2] + (match[3] or "b")])
    if size <= 0:
        raise InputError(f"{memory!r} is not an amount of memory", "Write it with a unit, as 500MB or 4GB.")
    return size


def _format_bytes(size: float) -> str:
    unit = "TB" if size >= 1e12 else "GB" if size >= 1e9 else "MB"
    return f"{size / _UNITS[unit.lower()]:.3g} {unit}"
