"""Run the checks of a plugin's kind."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from qcframe.context import ChoiceLike
from qcframe.errors import InputError
from qcframe.job import Job
from qcframe.testing.checks import checks_for
from qcframe.testing.subject import Subject
from qcframe.testing.verdicts import Fault, NotApplicable


@dataclass(frozen=True)
class Outcome:
    """The verdict of one check."""

    check: str
    status: Literal["passed", "failed", "skipped"]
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
    """
    with TemporaryDirectory(prefix="qcframe-check-") as scratch:
        subject = Subject(kind, plugin, job, tuple(plugins), Path(scratch))
        return [_attempt(check, subject) for check in checks_for(subject.kind)]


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


def _attempt(check: Callable[[Subject], None], subject: Subject) -> Outcome:
    name = check.__name__.replace("_", " ")
    try:
        check(subject)
    except NotApplicable as reason:
        return Outcome(name, "skipped", str(reason))
    except (Fault, InputError) as fault:
        return Outcome(name, "failed", str(fault))
    except Exception as error:
        return Outcome(name, "failed", "".join(traceback.format_exception(error.__cause__ or error, limit=-3)).strip())
    return Outcome(name, "passed")
