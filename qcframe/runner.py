"""Run a job: provider, solver, analyzers."""

from collections.abc import Iterable, Mapping
from typing import Any

from qcframe.context import Context
from qcframe.interfaces.provider import IntegralProvider
from qcframe.job import Job
from qcframe.registry import Registry
from qcframe.resources import Resources
from qcframe.result import Result


def run(
    job: Job | Mapping[str, Any],
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    plugins: Iterable[object] = (),
) -> Result:
    """Run a job. `plugins` are plugin classes and hook listeners to use beside the installed ones."""
    return run_single_point(Context(Job.model_validate(job), Registry(plugins), Resources.choose(threads, memory)))


def make_provider(
    job: Job | Mapping[str, Any],
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    plugins: Iterable[object] = (),
) -> IntegralProvider:
    """The job's source of integrals, with nothing solved."""
    context = Context(Job.model_validate(job), Registry(plugins), Resources.choose(threads, memory))
    return context.create("provider", context.job.provider)


def run_single_point(context: Context, provider: IntegralProvider | None = None) -> Result:
    job = context.job
    provider = provider or context.create("provider", job.provider)
    solver = context.solver(provider, job.solver)
    analyzers = [context.create("analyzer", choice) for choice in job.analyzers]
    for analyzer in analyzers:
        analyzer.check(provider)
    context.registry.hook.qcframe_job_started(job=job, provider=provider)
    with context.resources.limit_blas():
        with context.timed("solver"):
            wavefunction = solver.solve(provider)
        with context.timed("analyzers"):
            analyses = {analyzer.name: analyzer.analyze(wavefunction, provider).model_dump() for analyzer in analyzers}
    result = Result(
        job,
        wavefunction,
        provider.n_basis,
        provider.n_electrons,
        provider.molecule,
        provider.basis,
        analyses,
        warnings=tuple(context.warnings),
        timings=context.timings,
    )
    context.registry.hook.qcframe_job_done(result=result)
    return result
