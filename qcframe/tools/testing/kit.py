"""Run the checks of a plugin's kind."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from qcframe.data.job import Job
from qcframe.door.context import ChoiceLike
from qcframe.door.registry.discovery import describe_failure
from qcframe.ground.errors import InputError, PluginError
from qcframe.tools.testing.checks import checks_for
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import Fault, NotApplicable

_CORE = Path(__file__).parents[2]


@dataclass(frozen=True)
class Outcome:
    """The verdict of one check."""

    check: str
    """Its name, such as "change of basis"."""
    status: Literal["passed", "failed", "skipped"]
    """A check that does not apply to the plugin is "skipped"."""
    detail: str = ""
    """Why it failed or was skipped."""


def check_plugin(
    kind: str,
    plugin: ChoiceLike,
    *,
    job: Job | Mapping[str, Any] | str | PathLike[str] | None = None,
    plugins: Iterable[object] = (),
) -> list[Outcome]:
    """Every check's verdict on a plugin: a name, a class, or a dict with either as `name` beside its options.

    `job` gives a small system to use in place of the plugin's `example`. `plugins` are other classes that it needs.
    If the job is refused, as when an optional package is missing, that `InputError` is raised.
    """
    with TemporaryDirectory(prefix="qcframe-check-") as scratch:
        subject = Subject(kind, plugin, job, tuple(plugins), Path(scratch))
        errors = {check: _attempt(check, subject) for check in checks_for(subject.kind)}
    failures = [error for error in errors.values() if error and not isinstance(error, NotApplicable)]
    if failures and all(isinstance(error, InputError) for error in failures):
        raise failures[0]
    return [_outcome(check, error) for check, error in errors.items()]


def assert_conforms(
    kind: str,
    plugin: ChoiceLike,
    *,
    job: Job | Mapping[str, Any] | str | PathLike[str] | None = None,
    plugins: Iterable[object] = (),
) -> None:
    """`check_plugin` for a test: it raises `AssertionError` with every check that failed."""
    __tracebackhide__ = True  # pytest then points at the caller
    failed = [each for each in check_plugin(kind, plugin, job=job, plugins=plugins) if each.status == "failed"]
    if failed:
        raise AssertionError("\n".join(f"{each.check}: {each.detail}" for each in failed))


def _attempt(check: Callable[[Subject], None], subject: Subject) -> Exception | None:
    try:
        check(subject)
    except Exception as error:
        return error
    return None


def _outcome(check: Callable[[Subject], None], error: Exception | None) -> Outcome:
    name = check.__name__.replace("_", " ")
    if error is None:
        return Outcome(name, "passed")
    if isinstance(error, NotApplicable):
        return Outcome(name, "skipped", str(error))
    return Outcome(name, "failed", str(error) if isinstance(error, Fault | InputError) else _explain(error))


def _explain(error: BaseException) -> str:
    """The exception, then the lines that led to it outside qcframe's core."""
    if isinstance(error, PluginError) and error.__cause__:
        error = error.__cause__
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if _CORE not in Path(frame.filename).parents] or frames[-1:]
    places = [f"{Path(frame.filename).name}, line {frame.lineno}: {frame.line}" for frame in outside]
    return "\n".join([describe_failure(error), *places])
