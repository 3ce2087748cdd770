"""The hooks that a plugin module, or a listener passed to `run`, may implement with `@qcframe.hookimpl`.

An implementation may leave out arguments, so hooks can gain new ones without breaking anyone.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pluggy

from qcframe.data.job import Job
from qcframe.data.result import Result
from qcframe.data.step import StepResult
from qcframe.data.wavefunction import HistoryEntry, Wavefunction
from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.interfaces.provider import IntegralProvider

hookspec = pluggy.HookspecMarker("qcframe")
hookimpl = pluggy.HookimplMarker("qcframe")
"""Decorates a function or method that implements one of the hooks."""


@dataclass(frozen=True)
class LazyPlugin:
    """A plugin class that is imported only when a job uses it. `target` reads "package.module:Class".

    Offering the same target again under another name makes an alias.
    """

    kind: str
    """Such as "solver"."""
    name: str
    """What a job calls it."""
    target: str
    """Where the class is."""
    gives_way: bool = False
    """Whether another plugin of this name takes its place. A new built-in sets it if users may have had the name."""


@hookspec
def qcframe_plugins() -> Iterable[type[Plugin] | LazyPlugin]:
    """The plugins that this module offers."""
    return ()


@hookspec
def qcframe_commands() -> Mapping[str, str]:
    """Subcommands of `qcframe`: each name, and its click command as "package.module:attribute"."""
    return {}


@hookspec
def qcframe_job_started(job: Job, provider: IntegralProvider) -> None:
    """The job has passed its checks, and work begins."""


@hookspec
def qcframe_iteration_done(entry: HistoryEntry, wavefunction: Wavefunction | None) -> None:
    """A solver finished an iteration. `wavefunction`, if given, is enough to resume from."""


@hookspec
def qcframe_step_done(step: StepResult) -> None:
    """A workflow's step ended, or was taken from the checkpoint of a resumed job."""


@hookspec
def qcframe_progress(task: str, done: int, total: int) -> None:
    """A long task, such as compiling kernels, advanced. It has ended when `done` reaches `total`."""


@hookspec
def qcframe_stage(stage: str, running: bool) -> None:
    """A part of the work, such as a step or an analyzer, began or ended. Stages nest."""


@hookspec
def qcframe_message(text: str, warning: bool) -> None:
    """Something that a person should be told."""


@hookspec
def qcframe_job_done(result: Result) -> None:
    """The job ended, converged or not."""
