"""The stages of one calculation: check everything, solve, analyze."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import isfinite

from qcframe.data.figure import Figure
from qcframe.data.plain_data import freeze
from qcframe.data.result import Result
from qcframe.data.table import Table
from qcframe.data.wavefunction import Wavefunction
from qcframe.door.context import ChoiceLike, Context, bookkeeping
from qcframe.door.interfaces.analyzer import Analysis, Analyzer
from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.door.interfaces.solver import Solver
from qcframe.door.interfaces.term import TermPlugin
from qcframe.door.registry.activity import busy_with
from qcframe.door.registry.failures import blaming_plugins, describe_plugin
from qcframe.ground.errors import InputError, PluginError


def job_provider(context: Context) -> IntegralProvider:
    provider = context.create("provider", context.job.provider)
    for key in ("molecule", "basis"):
        if getattr(context.job, key) and getattr(bookkeeping(context), key) is None:
            context.warn(f"Provider {provider.name} does not use the job's {key}.")
    return provider


def checked_solver(context: Context, provider: IntegralProvider) -> Solver:
    """The job's solver, once it and the terms, guess and accelerators that it will use suit the provider."""
    job = context.job
    if max(provider.n_electrons) > provider.n_basis:
        raise InputError(
            f"{max(provider.n_electrons)} electrons of one spin do not fit in {provider.n_basis} basis function(s)",
            "Use a larger basis, or check the charge and multiplicity.",
        )
    solver = context.solver(provider, job.solver)
    context.terms(provider)
    if job.guess:
        context.create("guess", job.guess).check(provider)
    for choice in job.accelerators or ():
        context.create("accelerator", choice).check(provider)
    return solver


def checked_analyzers(context: Context, provider: IntegralProvider, choices: Iterable[ChoiceLike]) -> list[Analyzer]:
    analyzers: dict[str, Analyzer] = {}
    for choice in choices:
        analyzer = context.create("analyzer", choice)
        if analyzers.setdefault(analyzer.name, analyzer).options != analyzer.options:
            raise InputError(f"analyzer {analyzer.name} is given twice", "A result has room for one; remove the other.")
        if analyzer.name in (term.name.strip().lower() for term in context.job.terms):
            raise InputError(f"{analyzer.name} is both a term and an analyzer", "A result has room for one; rename it.")
        analyzer.check(provider)
    return list(analyzers.values())


def job_analyzers(context: Context, provider: IntegralProvider) -> list[Analyzer]:
    """Those that the job names, and those that the provider always reports."""
    analyzers = checked_analyzers(context, provider, context.job.analyzers)
    named = {analyzer.name for analyzer in analyzers}
    defaults = [name for name in provider.default_analyzers if name not in named]
    return analyzers + checked_analyzers(context, provider, defaults)


def solve(context: Context, solver: Solver, provider: IntegralProvider) -> Wavefunction:
    with context.timed("solver"):
        wavefunction = solver.solve(provider)
    if not isinstance(wavefunction, Wavefunction):
        raise _wrong_return(context, solver, wavefunction, Wavefunction)
    if not all(map(isfinite, wavefunction.energy_terms.values())):
        context.warn(f"Solver {solver.name} gave an energy that is not finite.")
        return replace(wavefunction, converged=False)
    return wavefunction


def bare_result(context: Context, provider: IntegralProvider, wavefunction: Wavefunction) -> Result:
    return Result(context.job, wavefunction, provider.n_basis, provider.n_electrons, provider.molecule, provider.basis)


def analyzed(
    context: Context, result: Result, analyzers: Iterable[Analyzer | TermPlugin], provider: IntegralProvider
) -> tuple[Result, InputError | PluginError | None]:
    """The result with the analyses added, and the first failure. One that fails does not stop the others."""
    analyses, tables, figures, failure = dict(result.analyses), dict(result.tables), dict(result.figures), None
    registry = context.registry
    for analyzer in analyzers:
        try:
            with context.timed("analyzers"), busy_with(registry, analyzer.name), blaming_plugins(registry):
                if found := _analysis(analyzer, result.wavefunction, provider):
                    analyses[analyzer.name], tables[analyzer.name], figures[analyzer.name] = found
        except (InputError, PluginError) as error:
            context.warn(f"Analyzer {analyzer.name} failed: {error}")
            failure = failure or error
    return replace(result, analyses=analyses, tables=tables, figures=figures), failure


def lasting_warnings(result: Result) -> list[str]:
    """Those that still hold when a result is taken up again, and its analyzers get another try."""
    return [text for text in result.warnings if not re.match(r"Analyzer \S+ failed: ", text)]


def _analysis(
    analyzer: Analyzer | TermPlugin, wavefunction: Wavefunction, provider: IntegralProvider
) -> tuple[Mapping, list[Table], list[Figure]] | None:
    analysis = analyzer.analyze(wavefunction, provider)
    if analysis is None and isinstance(analyzer, TermPlugin):
        return None
    if not isinstance(analysis, Analysis):
        raise _wrong_return(analyzer.context, analyzer, analysis, Analysis)
    try:
        return freeze(analysis), list(analysis.tables()), _figures_of(analysis)
    except Exception as error:
        culprit = describe_plugin(analyzer, analyzer.context.registry)
        raise PluginError(f"{type(error).__name__} in the result of {culprit}: {error}") from error


def _figures_of(analysis: Analysis) -> list[Figure]:
    if "figures" in type(analysis).model_fields:  # a field of that name hides the method
        return []
    figures = list(analysis.figures())
    if not all(isinstance(figure, Figure) for figure in figures):
        raise TypeError("`figures` must give a list of qcframe.Figure")
    return figures


def _wrong_return(context: Context, plugin: Plugin, returned: object, wanted: type) -> PluginError:
    culprit = describe_plugin(plugin, context.registry)
    return PluginError(f"{culprit} returned a {type(returned).__name__}; it must return a qcframe.{wanted.__name__}")
