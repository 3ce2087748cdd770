"""The CPUs and memory that this process was granted: by its environment, SLURM and its control groups."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_FIRST_ENVIRONMENT = Path("/proc/self/environ")


def requested_threads() -> int | None:
    """OMP_NUM_THREADS, unless it is the 1 that a Dask cluster put in this process for its workers to inherit."""
    requested = _number(os.environ.get("OMP_NUM_THREADS", "").split(",")[0])
    return None if requested == 1 and _dask_has_spawned() and not _threads_were_chosen() else requested


def granted_cpus() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [usable, _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE")]
    for group in _control_groups("cpu"):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and (quota := _number(words[0])) and (period := _number(words[1])):
            limits.append(ceil(quota / period))
    return min(filter(None, limits))


def granted_memory() -> int | None:
    """In bytes, if there is a limit."""
    cpus = _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE") or 1
    limits = [2**20 * (_slurm("MEM_PER_NODE") or cpus * (_slurm("MEM_PER_CPU") or 0))]
    for group in _control_groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += [_number(word) or 0 for word in _words(group / name)]
    return min(filter(None, limits), default=None)


def _control_groups(controller: str) -> Iterator[Path]:
    """This process's group and those above it, whose limits hold too. Version 2 names no controller."""
    for line in _words(_OWN_GROUPS):
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            yield from (_GROUPS / controllers / each for each in (own, *own.parents))


def _dask_has_spawned() -> bool:
    """Dask sets this variable together with OMP_NUM_THREADS, which it leaves alone if it has a value."""
    return "distributed.nanny" in sys.modules and "MALLOC_TRIM_THRESHOLD_" in os.environ


def _threads_were_chosen() -> bool:
    from multiprocessing import parent_process

    if _CHOSEN_AT_IMPORT or parent_process():  # a worker is meant to have the one thread
        return True
    with suppress(OSError):
        return b"\0OMP_NUM_THREADS=" in b"\0" + _FIRST_ENVIRONMENT.read_bytes()
    return False


def _slurm(name: str) -> int | None:
    return _number(os.environ.get(f"SLURM_{name}", ""))


def _words(file: Path) -> list[str]:
    with suppress(OSError):
        return file.read_text(errors="replace").split()
    return []


def _number(text: str) -> int | None:
    """None for "max", −1, 0 and the other ways to say that there is no limit."""
    return int(text) or None if text.strip().isdecimal() and len(text) < 30 else None


_CHOSEN_AT_IMPORT = "OMP_NUM_THREADS" in os.environ and not _dask_has_spawned()
