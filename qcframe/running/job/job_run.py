"""Run a job from its input to its result and checkpoint."""

from __future__ import annotations

import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qcframe.data.result import Result
from qcframe.data.wavefunction import Wavefunction
from qcframe.door.context import Context, bookkeeping, check_choices, resume_from
from qcframe.door.interfaces.analyzer import Analyzer
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.door.interfaces.solver import Solver
from qcframe.door.registry.failures import blaming_plugins
from qcframe.door.registry.registry import outdated_hooks
from qcframe.files.geometry.loading import length_unit
from qcframe.files.lock import sole_writer
from qcframe.ground.errors import InputError, PluginError
from qcframe.running import stages
from qcframe.running.job.provenance import provenance
from qcframe.running.job.reuse import describe_reuse

if TYPE_CHECKING:
    from qcframe.running.job.recorder import Recorder


def run_in(context: Context, output: Path | None = None, resume: bool = False, scheduler: Any = None) -> Result:
    """Run the context's job."""
    with blaming_plugins(context.registry), sole_writer(output) if output else nullcontext():
        return _Run(context, output, resume, scheduler).to_the_end()


def _settle_length_unit(context: Context) -> None:
    """A term may take lengths in the geometry's unit, which the result must then know without the geometry's file."""
    job = context.job
    if job.terms and job.molecule and not job.molecule.units:
        context.molecule  # noqa: B018  (read first, since stated units silence doubts about them)
        molecule = job.molecule.model_copy(update={"units": length_unit(job.molecule)})
        context.job = job.model_copy(update={"molecule": molecule})


class _Run:
    """One job on its way from checks to result."""

    def __init__(
        self, context: Context, output: Path | None = None, resume: bool = False, scheduler: Any = None
    ) -> None:
        self._context, self._output, self._scheduler = context, output, scheduler
        self._started = time.perf_counter()
        self._analyzers: list[Analyzer] = []
        self._solver_name = ""
        self._recorder: Recorder | None = None
        if output:
            from qcframe.running.job import recorder

            self._recorder = recorder.Recorder(context, output, resume)
        elif resume:
            raise InputError("there is no checkpoint to resume", "Name it with --output X.h5.")
        elif context.job.store_integrals:
            raise InputError("store_integrals needs a checkpoint to store them in", "Name one with --output X.h5.")
        self._earlier = self._recorder.earlier if self._recorder else None

    def to_the_end(self) -> Result:
        check_choices(self._context)
        _settle_length_unit(self._context)
        try:
            return self._finish(*(self._workflow() if self._context.job.workflow else self._single_point()))
        finally:
            if self._recorder:
                self._recorder.flush()

    def _single_point(self) -> tuple[Result, IntegralProvider]:
        context = self._context
        with context.resources.limit_blas():
            provider = stages.job_provider(context)
            solver = self._check(provider)
            earlier = self._earlier
            if earlier and earlier.converged:
                context.warnings += [text for text in stages.lasting_warnings(earlier) if text not in context.warnings]
                self._announce(provider)
                return replace(earlier, job=context.job, finished=True), provider
            if earlier and (earlier.wavefunction.orbitals or earlier.wavefunction.arrays):
                resume_from(context, earlier.wavefunction)
            with self._on_cluster(provider), context.resources.limit_blas():  # the plugins may have loaded another
                self._announce(provider)
                return stages.bare_result(context, provider, stages.solve(context, solver, provider)), provider

    def _workflow(self) -> tuple[Result, IntegralProvider]:
        from qcframe.running.steps.driver import run_workflow

        def started(provider: IntegralProvider) -> None:
            self._check(provider)
            self._announce(provider)

        finished = self._earlier.steps if self._earlier else ()
        with self._context.resources.limit_blas():
            done = run_workflow(
                self._context,
                started=started,
                finished=finished,
                scheduler=self._scheduler,
                output=self._output,
                advanced=self._recorder.step_advanced if self._recorder else None,
            )
        result = stages.bare_result(self._context, done.provider, done.wavefunction)
        result = replace(result, workflow=done.values, steps=done.steps)
        return replace(result, tables={"workflow": done.tables}, figures={"workflow": done.figures}), done.provider

    def _finish(self, result: Result, provider: IntegralProvider) -> Result:
        """Analyze, save and announce the result. Only then raise whatever failed on the way."""
        context = self._context
        if self._recorder and (self._analyzers or context.job.terms or context.job.store_integrals):
            self._recorder.solved(result.wavefunction)
        with context.resources.limit_blas():
            result, failure = stages.analyzed(context, result, [*context.terms(provider), *self._analyzers], provider)
            if isinstance(failure, InputError) and not result.converged:
                failure = None  # the fault to report is the lack of convergence
            result = self._stamped(result, provider)
            try:
                self._save(result, provider)
            except (InputError, PluginError) as error:
                failure = error
        context.registry.hook.qcframe_job_done(result=result)
        if failure:
            failure.result = result
            raise failure
        return result

    def _check(self, provider: IntegralProvider) -> Solver:
        """Refuse all that can be refused, and return the solver."""
        context = self._context
        solver = stages.checked_solver(context, provider)
        self._solver_name, self._analyzers = solver.name, stages.job_analyzers(context, provider)
        if context.job.store_integrals:
            from qcframe.blocks.integrals.storage import check_storable

            check_storable(provider, context.resources)
        if self._recorder:
            self._recorder.begin(provider, solver, lambda wave: self._snapshot(wave, provider))
        return solver

    def _on_cluster(self, provider: IntegralProvider) -> AbstractContextManager[Any]:
        if self._scheduler is None:
            return nullcontext()
        from qcframe.running.executors.cluster import spread_jk

        return spread_jk(provider, self._scheduler)

    def _announce(self, provider: IntegralProvider) -> None:
        context = self._context
        bookkeeping(context).timings["setup"] = time.perf_counter() - self._started
        context.registry.hook.qcframe_job_started(job=context.job, provider=provider)
        for cause in outdated_hooks(context.registry):
            context.note(f"A plugin is left out, since {cause}")
        if self._earlier:
            context.note(describe_reuse(self._earlier, self._output))

    def _snapshot(self, wavefunction: Wavefunction, provider: IntegralProvider) -> Result:
        return self._stamped(stages.bare_result(self._context, provider, wavefunction), provider)

    def _stamped(self, result: Result, provider: IntegralProvider) -> Result:
        context = self._context
        timings = bookkeeping(context).timings | {"total": time.perf_counter() - self._started}
        made_by = provenance(context, provider, self._solver_name, self._earlier)
        return replace(result, warnings=tuple(context.warnings), timings=timings, provenance=made_by)

    def _save(self, result: Result, provider: IntegralProvider) -> None:
        if not self._recorder:
            return
        integrals = None
        if self._context.job.store_integrals:
            from qcframe.blocks.integrals.storage import stored_arrays

            with blaming_plugins(self._context.registry):
                integrals = stored_arrays(provider, self._context.resources)
        self._recorder.finish(result, integrals)
