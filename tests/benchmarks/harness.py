"""Run one side of a benchmark as a fresh process, with the settings that suit it, and time it."""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from qcframe.formats import cache_folder

HERE = Path(__file__).resolve().parent
THREADS = 2
_REPEAT_FOR_SECONDS, _MOST_REPEATS = 15, 9


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    output: dict | None
    """None for a run that was stopped."""


def molecule(name):
    return str(HERE / "molecules" / f"{name}.xyz")


def environment(threads=THREADS, peer=False, **more):
    """No pinned BLAS kernel for either side. PySCF is quickest with one BLAS thread under its OpenMP."""
    dropped = ("OPENBLAS_", "PYTHONDONTWRITEBYTECODE")
    settings = {key: value for key, value in os.environ.items() if not key.startswith(dropped)}
    return settings | {"OMP_NUM_THREADS": str(threads)} | ({"OPENBLAS_NUM_THREADS": "1"} if peer else {}) | more


def run_once(arguments, settings, patience=None):
    """`arguments` follow the interpreter; the process prints one JSON document. It is stopped after `patience` s."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], cwd=folder, env=settings, stdout=subprocess.PIPE, stderr=errors
        )
        timer = threading.Timer(patience or threading.TIMEOUT_MAX, os.kill, (process.pid, signal.SIGKILL))
        timer.daemon = True
        timer.start()
        printed = process.stdout.read()
        timer.cancel()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status and not (patience and seconds >= patience):
            errors.seek(0)
            sys.exit(f"{arguments} failed:\n{errors.read()}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(seconds, peak, None if status else json.loads(printed))


def median_run(run, first=None):
    """A short run is repeated; a long one stands alone."""
    runs = [first or run()]
    while sum(each.seconds for each in runs) < _REPEAT_FOR_SECONDS and len(runs) < _MOST_REPEATS:
        runs.append(run())
    middle = statistics.median_high(each.seconds for each in runs)
    return next(each for each in runs if each.seconds == middle)


def qcframe_job(job, threads=THREADS, memory="4GB", **more):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "job.json"
        path.write_text(json.dumps(job))
        command = ["-m", "qcframe", "run", path, "--json", "--threads", threads, "--memory", memory]
        return run_once(command, environment(threads, **more))


def warm_qcframe_job(job, **settings):
    """A first run that compiles kernels does not count."""
    kernels = set(cache_folder().glob("kernels/*/*"))
    first = qcframe_job(job, **settings)
    was_warm = first.seconds > _REPEAT_FOR_SECONDS and kernels == set(cache_folder().glob("kernels/*/*"))
    return median_run(lambda: qcframe_job(job, **settings), first if was_warm else None)


def pyscf_job(job, megabytes=4000, patience=None):
    arguments = [HERE / "peer.py", json.dumps(job), megabytes]
    return median_run(lambda: run_once(arguments, environment(peer=True), patience))


def time_and_memory(run):
    return f"{'' if run.output else 'over '}{run.seconds:.3g} s, {run.peak_bytes / 1e9:.2f} GB"


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells):
    print_row(*cells)
    print("|" + "---|" * len(cells))
