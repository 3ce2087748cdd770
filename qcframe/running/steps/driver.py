"""Run a job's workflow from start to end."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qcframe.data.figure import Figure
from qcframe.data.step import Step, StepResult
from qcframe.data.table import Table
from qcframe.data.wavefunction import Wavefunction
from qcframe.door.context import Context, bookkeeping
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.door.interfaces.workflow import Workflow, WorkflowResult
from qcframe.door.registry.failures import describe_plugin
from qcframe.ground.errors import PluginError
from qcframe.running.executors.executor import open_executor
from qcframe.running.steps.output_files import save_beside
from qcframe.running.steps.steps import Steps

_LABELS_SHOWN = 3
_NUMBER = re.compile(r"[-+]?\d[\d.]*(e[-+]?\d+)?")


@dataclass(frozen=True, eq=False)
class FinishedWorkflow:
    provider: IntegralProvider
    """The main step's, as is the wavefunction."""
    wavefunction: Wavefunction
    values: dict[str, Any]
    steps: tuple[StepResult, ...]
    tables: tuple[Table, ...]
    figures: tuple[Figure, ...]


def run_workflow(
    context: Context,
    *,
    started: Callable[[IntegralProvider], None],
    finished: Iterable[StepResult] = (),
    scheduler: Any = None,
    output: Path | None = None,
    advanced: Callable[[StepResult], None] | None = None,
) -> FinishedWorkflow:
    """Run the job's workflow, skipping the `finished` steps, and save its files beside `output` or else the job.

    `started` is called with the first step's provider, once the input has passed its checks and before any work.
    `advanced` is called with the step under way, whenever its solver saves.
    """
    assert context.job.workflow is not None
    workflow = context.create("workflow", context.job.workflow)
    with ExitStack() as cleanup:
        steps = _JobSteps(
            workflow, finished, started, advanced, lambda: cleanup.enter_context(open_executor(context, scheduler))
        )
        answer = workflow.run(steps)
    steps.report_reuse()
    if not (isinstance(answer, WorkflowResult) and isinstance(answer.main, StepResult)):
        culprit = describe_plugin(workflow, context.registry)
        raise PluginError(f"{culprit} must return a qcframe.WorkflowResult whose `main` is a result of `steps.run`")
    if not (isinstance(answer.figures, Sequence) and all(isinstance(each, Figure) for each in answer.figures)):
        raise PluginError(
            f"{describe_plugin(workflow, context.registry)} must give a list of qcframe.Figure as `figures`"
        )
    values = {"name": workflow.name, **answer.values}
    books = bookkeeping(context)
    if answer.files and (beside := output or books.source):
        values["files"] = save_beside(beside, answer.files, context)
    converged = steps.report(answer.main) and answer.converged and answer.main.converged
    wavefunction = replace(answer.main.wavefunction, converged=converged)
    provider = steps.provider_of(answer.main)
    books.molecule, books.basis = provider.molecule, provider.basis  # the job's analyzers see the main step's
    return FinishedWorkflow(
        provider, wavefunction, values, steps.results(), tuple(answer.tables), tuple(answer.figures)
    )


class _JobSteps(Steps):
    """Steps with what a whole job needs around them: a checked start, an executor, and a last word on convergence."""

    def __init__(
        self,
        workflow: Workflow,
        finished: Iterable[StepResult],
        started: Callable[[IntegralProvider], None],
        advanced: Callable[[StepResult], None] | None,
        connect: Callable[[], Any],
    ) -> None:
        super().__init__(workflow.context)
        self._workflow, self._started, self._connect = workflow, started, connect
        self._stored = {step.key: step for step in finished}
        self._advanced, self._begun = advanced, False

    def run(self, steps: Iterable[Step]) -> list[StepResult]:
        steps = list(steps)
        if steps and not self._begun:
            self.check(steps)
            provider = next(iter(self._providers.values()))
            self._workflow.check(provider)
            self._executor = self._connect()
            self._started(provider)
            self._begun = True
        return super().run(steps)

    def results(self) -> tuple[StepResult, ...]:
        return tuple(result for _, result in self._done.values())

    def provider_of(self, result: StepResult) -> IntegralProvider:
        task, _ = self._done[result.key]
        return self._local.context(task).create("provider", task.job.provider)

    def report_reuse(self) -> None:
        if self._stored:
            unused = len(self._stored.keys() - self._reused - self._carried_on)
            self._context.note(
                f"Of {len(self._stored)} stored step(s), {len(self._reused)} were reused, {len(self._carried_on)} "
                f"carried on from where they stopped, and {unused} did not match this job or held nothing to go on."
            )

    def report(self, main: StepResult) -> bool:
        """Pass on the warnings of the steps that count, one of each kind. True if all of those steps converged."""
        counted = [result for result in self.results() if result.key not in self._discarded]
        kinds = defaultdict(list)
        for result in sorted(counted, key=lambda result: result.key != main.key):
            for text in result.warnings:
                kinds[_NUMBER.sub("", text)].append((result.label, text))
        for (label, text), *others in kinds.values():
            everywhere = len(others) + 1 == len(counted) and all(other == text for _, other in others)
            likewise = f" (and likewise in {len(others)} more)" if others else ""
            self._context.warn(text if everywhere else f"In step {label!r}{likewise}: {text}")
        failed = [result.label for result in counted if not result.converged]
        if failed:
            self._context.warn(f"The workflow's result cannot be trusted: {_steps_named(failed)} did not converge.")
        return not failed


def _steps_named(labels: list[str]) -> str:
    names = ", ".join(map(repr, labels[:_LABELS_SHOWN]))
    others = f" and {len(labels) - _LABELS_SHOWN} more" if len(labels) > _LABELS_SHOWN else ""
    return f"step{'s' * (len(labels) > 1)} {names}{others}"
