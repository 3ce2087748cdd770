"""Follow a running job on standard error."""

from __future__ import annotations

import os
import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from qcframe.data.result import Result
from qcframe.data.step import StepResult
from qcframe.data.wavefunction import HistoryEntry
from qcframe.door.hooks import hookimpl
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.tools.display.heartbeat import Heartbeat
from qcframe.tools.display.streams import forgiving_streams
from qcframe.tools.display.terminal import print_tables, printable

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_ITERATION_HEADING = f"{'iter':>6}{'energy':>20}{'change':>12}{'error':>11}{'seconds':>9}  step"
_STEP_HEADING = f"{'step':>6}{'energy':>20}  label"
_LOG_LINES_PER_TASK = 4


class Reporter:
    """A hook listener that shows iterations, steps, messages and progress. Use it in a `with` block."""

    def __init__(self, summary: bool = False) -> None:
        self._summary = summary
        self._heading = ""
        self._last: HistoryEntry | None = None
        self._steps = 0
        self._bars: Progress | None = None
        self._tasks: dict[str, TaskID] = {}
        self._logged: dict[str, int] = {}
        self._heartbeat, self._cleanup = Heartbeat(self._still_working), ExitStack()

    def __enter__(self) -> Reporter:
        self._cleanup.enter_context(forgiving_streams())
        self._cleanup.callback(self._remove_bars)
        self._heartbeat.start()
        self._cleanup.callback(self._heartbeat.stop)
        return self

    def __exit__(self, *_: Any) -> None:
        self._cleanup.close()

    @hookimpl
    def qcframe_job_started(self, provider: IntegralProvider) -> None:
        system = [provider.molecule.formula] if provider.molecule else []
        basis = [provider.basis.name] if provider.basis else []
        counts = [f"{provider.n_basis} functions", "{} + {} electrons".format(*provider.n_electrons)]
        self._say(", ".join([*system, *basis, *counts, f"provider {provider.name}"]), "1")

    @hookimpl
    def qcframe_iteration_done(self, entry: HistoryEntry) -> None:
        last = self._last if self._last and self._last.number < entry.number else None
        if self._last and not last:
            self._heading = ""  # another solver has begun
        change = f"{entry.energy - last.energy:.2e}" if last else ""
        numbers = f"{entry.number:6d}{entry.energy:20.10f}{change:>12}{entry.error:11.2e}{entry.seconds:9.2f}"
        self._row(_ITERATION_HEADING, f"{numbers}  {entry.step}")
        self._last = entry

    @hookimpl
    def qcframe_step_done(self, step: StepResult) -> None:
        if step.wavefunction.orbitals:  # the others are points of a finite difference
            self._steps += 1
            verdict = "" if step.converged else " (not converged)"
            self._row(_STEP_HEADING, f"{self._steps:6d}{step.energy:20.10f}  {step.label}{verdict}")

    @hookimpl
    def qcframe_message(self, text: str, warning: bool) -> None:
        self._say(f"warning: {text}" if warning else text, "33" if warning else "")

    @hookimpl
    def qcframe_stage(self, stage: str, running: bool) -> None:
        self._heartbeat.stage(stage, running)

    @hookimpl
    def qcframe_progress(self, task: str, done: int, total: int) -> None:
        self._heartbeat.count(task, done, total)
        if sys.stderr.isatty():
            self._move_bar(printable(task, sys.stderr), done, total)
            return
        stage = _LOG_LINES_PER_TASK * done // max(total, 1)
        if self._logged.get(task) != stage:
            self._say(f"{task}: {done} of {total}")
        self._logged[task] = stage

    @hookimpl
    def qcframe_job_done(self, result: Result) -> None:
        self._remove_bars()
        if self._summary:
            from qcframe.tools.display.summary import summarize

            print_tables(summarize(result))

    def _row(self, heading: str, row: str) -> None:
        if heading != self._heading:
            say(heading, "2")
            self._heading = heading
        self._say(row.rstrip())

    def _say(self, text: str, ansi_style: str = "") -> None:
        self._heartbeat.heard()
        say(text, ansi_style)

    def _still_working(self, text: str) -> None:
        if not self._bars:  # a bar has a clock of its own
            say(text, "2")

    def _move_bar(self, task: str, done: int, total: int) -> None:
        if done >= total:
            if self._bars and task in self._tasks:
                self._bars.remove_task(self._tasks.pop(task))
            if not self._tasks:
                self._remove_bars()
            return
        self._bars = self._bars or _start_bars()
        if task not in self._tasks:
            self._tasks[task] = self._bars.add_task(task)
        self._bars.update(self._tasks[task], completed=done, total=total)

    def _remove_bars(self) -> None:
        if self._bars:
            self._bars.stop()
        self._bars, self._tasks = None, {}


def say(text: str, ansi_style: str = "") -> None:
    """A line on standard error. It needs no rich, which is slow to import, and passes above any progress bar."""
    text = printable(text, sys.stderr)
    styled = ansi_style and sys.stderr.isatty() and not os.environ.get("NO_COLOR") and os.name == "posix"
    sys.stderr.write(f"\x1b[{ansi_style}m{text}\x1b[0m\n" if styled else f"{text}\n")
    sys.stderr.flush()


def _start_bars() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bars = Progress(*columns, console=Console(file=sys.stderr), transient=True, redirect_stdout=False)
    bars.start()
    return bars
