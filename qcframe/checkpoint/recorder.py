"""Keep a running job's checkpoint up to date, and take up the work that an earlier run left in it."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qcframe.arrays import Array
from qcframe.checkpoint.files import check_checkpoint_path, read_checkpoint, read_part, write_checkpoint
from qcframe.checkpoint.job_identity import differences, identify
from qcframe.context import Context, bookkeeping
from qcframe.errors import InputError
from qcframe.formats.disk import remove_leftovers
from qcframe.hooks import hookimpl
from qcframe.interfaces.provider import IntegralProvider
from qcframe.interfaces.solver import Solver
from qcframe.interfaces.workflow import StepResult
from qcframe.result import Result
from qcframe.wavefunction import HistoryEntry, Wavefunction

_WORK_PER_SAVE = 20  # in the long run, saving progress takes at most a twentieth of the time
_SHARE_AT_RISK = 0.05  # but on a slow disk, saves come sooner rather than leave more than this of the work unsaved
_SECONDS_AT_RISK = 0.1


def pause_after_save(cost: float, elapsed: float) -> float:
    """The seconds of work before the next save, when one took `cost` and the job has run for `elapsed`."""
    return min(_WORK_PER_SAVE * cost, max(_SHARE_AT_RISK * elapsed, _SECONDS_AT_RISK, cost))


class Recorder:
    """A listener, so that solvers and workflows know nothing of checkpoints."""

    def __init__(self, context: Context, path: Path, resume: bool) -> None:
        self._context, self._path = context, path
        self.earlier = self._read_earlier() if resume else None
        """What the checkpoint held, if the job is being resumed."""
        self._inputs = bookkeeping(context).inputs
        check_checkpoint_path(path, self._inputs)
        self._identity: Mapping[str, Any] | None = None
        self._snapshot: Callable[[Wavefunction], Result] | None = None
        self._wavefunction = Wavefunction({}, converged=False)
        self._entries: list[HistoryEntry] = []
        self._steps = {step.key: step for step in self.earlier.steps} if self.earlier else {}
        self._unsaved, self._next_save, self._began = False, 0.0, time.perf_counter()

    def begin(self, provider: IntegralProvider, solver: Solver, snapshot: Callable[[Wavefunction], Result]) -> None:
        """Refuse to resume another job; else start listening. `snapshot` makes a result of a wavefunction."""
        check_checkpoint_path(self._path, self._inputs)  # the plugins have named more inputs by now
        identity = identify(self._context, provider, solver)
        if self.earlier:
            stored = read_part(self._path, "identity")
            if changed := ["origin"] if stored is None else differences(stored, identity):
                raise InputError(
                    f"this checkpoint is of a different job and cannot be resumed (changed: {', '.join(changed)})",
                    "Choose another output. To start from its orbitals, use the `checkpoint` guess.",
                    self._path,
                )
            remove_leftovers(self._path)
        self._identity, self._snapshot = identity, snapshot
        self._context.registry.add(self)

    @hookimpl
    def qcframe_iteration_done(self, entry: HistoryEntry, wavefunction: Wavefunction | None) -> None:
        self._entries.append(entry)
        if wavefunction is not None:
            history = wavefunction.history or tuple(self._entries)
            self._wavefunction = replace(wavefunction, converged=False, history=history)
            self._advanced()

    @hookimpl
    def qcframe_step_done(self, step: StepResult) -> None:
        if self._steps.get(step.key) is not step:
            self._steps[step.key] = step
            self._advanced()

    def solved(self, wavefunction: Wavefunction) -> None:
        """Save at once, so that nothing which follows can lose the solver's work."""
        if not self._context.job.workflow:  # a workflow is carried on from its steps
            self._wavefunction, self._unsaved = wavefunction, True
        self.flush()

    def flush(self) -> None:
        """Save any progress. A failure is only a warning, since the job may yet finish and be reported."""
        if not (self._unsaved and self._snapshot):
            return
        started = time.perf_counter()
        result = replace(self._snapshot(self._wavefunction), steps=tuple(self._steps.values()), finished=False)
        try:
            with self._context.timed("checkpoint"):
                write_checkpoint(self._path, result, self._identity)
            self._unsaved = False
        except InputError as error:
            self._context.warn(f"Progress is not being saved. {error}")
        ended = time.perf_counter()
        self._next_save = ended + pause_after_save(ended - started, ended - self._began)

    def finish(self, result: Result, integrals: Mapping[str, Array] | None) -> None:
        self._unsaved = False
        write_checkpoint(self._path, result, self._identity, integrals)

    def _advanced(self) -> None:
        self._unsaved = True
        if time.perf_counter() >= self._next_save:
            self.flush()

    def _read_earlier(self) -> Result | None:
        if self._path.is_file() and self._path.stat().st_size:
            return read_checkpoint(self._path)
        self._context.note(f"There is nothing in {self._path} to resume, so the job starts from the beginning.")
        return None
