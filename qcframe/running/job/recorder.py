"""Keep a running job's checkpoint up to date, and take up the work that an earlier run left in it."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qcframe.data.job import Job, as_written
from qcframe.data.result import Result
from qcframe.data.step import StepResult
from qcframe.data.wavefunction import HistoryEntry, Wavefunction
from qcframe.door.context import Context, bookkeeping
from qcframe.door.hooks import hookimpl
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.door.interfaces.solver import Solver
from qcframe.files.checkpoint.files import check_checkpoint_path, read_checkpoint, read_part, write_checkpoint
from qcframe.files.disk import remove_leftovers
from qcframe.files.output import keep_previous
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError
from qcframe.running.job.identity import differences, identify, without_changeable

_WORK_PER_SAVE = 20  # in the long run, saving progress takes at most a twentieth of the time
_SHARE_AT_RISK = 0.05  # but on a slow disk, saves come sooner rather than leave more than this of the work unsaved
_SECONDS_AT_RISK = 0.1


def pause_after_save(cost: float, elapsed: float) -> float:
    """The seconds of work before the next save, when one took `cost` and the job has run for `elapsed`."""
    return min(_WORK_PER_SAVE * cost, max(_SHARE_AT_RISK * elapsed, _SECONDS_AT_RISK, cost))


def _replaces_work(resumed: Result | None, job: Job) -> bool:
    """Whether running `job` loses what a checkpoint holds: it is not resumed, or has another workflow's result."""
    return resumed is None or (resumed.finished and as_written(resumed.job.workflow) != as_written(job.workflow))


def _drops_steps(resumed: Result | None, result: Result) -> bool:
    kept = {step.wavefunction for step in result.steps}  # a reused step has the same one, even under a new key
    return resumed is not None and any(step.converged and step.wavefunction not in kept for step in resumed.steps)


class Recorder:
    """A listener, so that solvers and workflows know nothing of checkpoints."""

    def __init__(self, context: Context, path: Path, resume: bool) -> None:
        self._context, self._path = context, path
        self.earlier = self._read_earlier() if resume else None
        """What the checkpoint held, if the job is being resumed. A step that was under way is among its steps."""
        self._replaces_work = _replaces_work(self.earlier, context.job)
        self._inputs = bookkeeping(context).inputs
        check_checkpoint_path(path, self._inputs)
        self._identity: Mapping[str, Any] | None = None
        self._snapshot: Callable[[Wavefunction], Result] | None = None
        self._wavefunction = Wavefunction({}, converged=False)
        self._entries: list[HistoryEntry] = []
        self._steps = {step.key: step for step in self.earlier.steps} if self.earlier else {}
        self._under_way: StepResult | None = None
        self._has_kept = self._solved = False
        self._unsaved, self._next_save, self._began = False, 0.0, time.perf_counter()

    def begin(self, provider: IntegralProvider, solver: Solver, snapshot: Callable[[Wavefunction], Result]) -> None:
        """Refuse to resume another job; else start listening. `snapshot` makes a result of a wavefunction."""
        check_checkpoint_path(self._path, self._inputs)  # the plugins have named more inputs by now
        identity = identify(self._context, provider, solver)
        if self.earlier:
            stored = read_part(self._path, "identity")
            stored = stored and without_changeable(self._context.registry, stored)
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
        if wavefunction is not None and not self._solved:  # else it is of an analyzer's side calculation
            history = wavefunction.history or tuple(self._entries)
            self._wavefunction = replace(wavefunction, converged=False, history=history)
            self._advanced()

    @hookimpl
    def qcframe_step_done(self, step: StepResult) -> None:
        if self._steps.get(step.key) is not step:
            self._steps[step.key], self._under_way = step, None
            self._advanced()

    def step_advanced(self, step: StepResult) -> None:
        """A step's solver has saved its progress."""
        self._under_way = step
        self._advanced()

    def solved(self, wavefunction: Wavefunction) -> None:
        """Save at once, so that nothing which follows can lose the solver's work."""
        self._solved = True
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
                self._write(result, under_way=self._under_way)
            self._unsaved = False
        except InputError as error:
            self._context.warn(f"Progress is not being saved. {error}")
        ended = time.perf_counter()
        self._next_save = ended + pause_after_save(ended - started, ended - self._began)

    def finish(self, result: Result, integrals: Mapping[str, Array] | None) -> None:
        self._unsaved = False
        self._replaces_work |= _drops_steps(self.earlier, result) and not self._has_kept
        self._write(result, integrals=integrals)

    def _write(self, result: Result, **parts: Any) -> None:
        write_checkpoint(self._path, result, self._identity, before=self._keep_earlier, **parts)
        self._replaces_work = False

    def _keep_earlier(self, path: Path) -> None:
        if self._replaces_work:
            keep_previous(self._context.note, path)
            self._has_kept = True

    def _advanced(self) -> None:
        self._unsaved = True
        if time.perf_counter() >= self._next_save:
            self.flush()

    def _read_earlier(self) -> Result | None:
        if self._path.is_file() and self._path.stat().st_size:
            return read_checkpoint(self._path, with_step_under_way=True)
        self._context.note(f"There is nothing in {self._path} to resume, so the job starts from the beginning.")
        return None
