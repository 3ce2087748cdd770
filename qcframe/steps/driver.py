"""Run a job's workflow from start to end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qcframe.blame import describe_plugin
from qcframe.context import Context
from qcframe.errors import PluginError
from qcframe.interfaces.provider import IntegralProvider
from qcframe.interfaces.workflow import Step, StepResult, Workflow, WorkflowResult
from qcframe.steps.executors import open_executor
from qcframe.steps.output_files import save_beside
from qcframe.steps.steps import Steps
from qcframe.table import Table
from qcframe.wavefunction import Wavefunction

_LABELS_SHOWN = 3


@dataclass(frozen=True, eq=False)
class FinishedWorkflow:
    provider: IntegralProvider
    """The main step's, as is the wavefunction."""
    wavefunction: Wavefunction
    values: dict[str, Any]
    steps: tuple[StepResult, ...]
    tables: tuple[Table, ...]


def run_workflow(
    context: Context,
    *,
    started: Callable[[IntegralProvider], None],
    finished: Iterable[StepResult] = (),
    scheduler: Any = None,
    output: Path | None = None,
) -> FinishedWorkflow:
    """Run the job's workflow, skipping the `finished` steps, and save its files beside `output` or else the job.

    `started` is called with the first step's provider, once the input has passed its checks and before any work.
    """
    assert context.job.workflow is not None
    workflow = context.create("workflow", context.job.workflow)
    with ExitStack() as cleanup:
        steps = _JobSteps(workflow, finished, started, lambda: cleanup.enter_context(open_executor(context, scheduler)))
        answer = workflow.run(steps)
    if not (isinstance(answer, WorkflowResult) and isinstance(answer.main, StepResult)):
        culprit = describe_plugin(workflow, context.registry)
        raise PluginError(f"{culprit} must return a qcframe.WorkflowResult whose `main` is a result of `steps.run`")
    values = {"name": workflow.name, **answer.values}
    if answer.files and (beside := output or context.source):
        values["files"] = save_beside(beside, answer.files, context.inputs, context.warn)
    converged = steps.report() and answer.converged and answer.main.converged
    wavefunction = replace(answer.main.wavefunction, converged=converged)
    provider = steps.provider_of(answer.main)
    context._molecule, context._basis = provider.molecule, provider.basis  # the job's analyzers see the main step's
    return FinishedWorkflow(provider, wavefunction, values, steps.results(), tuple(answer.tables))


class _JobSteps(Steps):
    """Steps with what a whole job needs around them: a checked start, an executor, and a last word on convergence."""

    def __init__(
        self,
        workflow: Workflow,
        finished: Iterable[StepResult],
        started: Callable[[IntegralProvider], None],
        connect: Callable[[], Any],
    ) -> None:
        super().__init__(workflow.context)
        self._workflow, self._started, self._connect = workflow, started, connect
        self._stored = {step.key: step for step in finished}
        self._begun = False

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

    def report(self) -> bool:
        """Pass on the warnings of the steps that count, each once. True if all of those steps converged."""
        counted = [result for result in self.results() if result.key not in self._discarded]
        sources = defaultdict(list)
        for result in counted:
            for text in dict.fromkeys(result.warnings):
                sources[text].append(result.label)
        for text, labels in sources.items():
            self._context.warn(text if len(labels) == len(counted) else f"In {_steps_named(labels)}: {text}")
        failed = [result.label for result in counted if not result.converged]
        if failed:
            self._context.warn(f"The workflow's result cannot be trusted: {_steps_named(failed)} did not converge.")
        return not failed


def _steps_named(labels: list[str]) -> str:
    names = ", ".join(map(repr, labels[:_LABELS_SHOWN]))
    others = f" and {len(labels) - _LABELS_SHOWN} more" if len(labels) > _LABELS_SHOWN else ""
    return f"step{'s' * (len(labels) > 1)} {names}{others}"
