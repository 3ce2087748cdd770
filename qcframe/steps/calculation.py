"""One step's calculation: its checks, its identity, and the work itself."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from qcframe.context import Context, bookkeeping
from qcframe.errors import InputError
from qcframe.interfaces.analyzer import Analyzer
from qcframe.interfaces.provider import IntegralProvider
from qcframe.interfaces.solver import Solver
from qcframe.interfaces.workflow import Step, StepResult
from qcframe.molecule import Molecule
from qcframe.plain_data import freeze
from qcframe.runner import stages
from qcframe.steps.executors import Sharing, Task

_DECIDING_KEYS = ("provider", "solver", "guess", "analyzers")
_KEY_DECIMALS = 9  # a resumed optimisation repeats its geometries only to rounding


def set_up(context: Context, molecule: Molecule | None) -> tuple[IntegralProvider, Solver, list[Analyzer]]:
    """A step's plugins, checked against one another. `molecule` is the one that the provider must have taken."""
    job = context.job
    provider = context.create("provider", job.provider)
    if molecule and (provider.molecule is None or _describe(provider.molecule) != _describe(molecule)):
        raise InputError(
            f"the workflow changes the molecule, and provider {provider.name} cannot follow",
            "Choose a provider that computes its integrals, such as native.",
        )
    return (
        provider,
        stages.checked_solver(context, provider),
        stages.checked_analyzers(context, provider, job.analyzers),
    )


def calculate(step: Step, key: str, sharing: Sharing, context: Context) -> tuple[StepResult, dict[str, float]]:
    """The step's result, and the seconds that each stage took. With no analytic gradient, `gradient` is None."""
    provider, solver, analyzers = set_up(context, step.molecule)
    gradient = None
    with context.resources.limit_blas(), sharing(provider):
        wavefunction = stages.solve(context, solver, provider)
        if step.gradient:
            with context.timed("gradient"):
                gradient = solver.gradient(provider, wavefunction)
        with context.timed("analyzers"):
            analyses = {analyzer.name: freeze(analyzer.analyze(wavefunction, provider)) for analyzer in analyzers}
    if step.displaced:
        wavefunction = replace(wavefunction, orbitals=None, density=None, history=(), results={}, arrays={})
    result = StepResult(step.label, key, provider.molecule, wavefunction, gradient, analyses, tuple(context.warnings))
    return result, bookkeeping(context).timings


def recipe(task: Task) -> str:
    """A digest of all that decides a task's answer, but for the positions of the atoms."""
    choices = {key: value for key, value in task.job.to_dict().items() if key in _DECIDING_KEYS}
    choices.get("solver", {}).pop("max_iterations", None)  # raising it must not cost the steps that did converge
    atoms = _describe(task.molecule)[:-1] if task.molecule else None
    basis = (task.basis.shells, task.basis.core_potentials) if task.basis else None
    return _digest(choices, atoms, basis)


def step_key(step: Step, task: Task, files: str) -> str:
    """`files` is a digest of the files that the provider reads."""
    state = step.start.energy if step.displaced and step.start else None  # a displaced step's answer follows its start
    molecule = task.molecule and _describe(task.molecule)
    return _digest(step.label, step.gradient, step.displaced, state, recipe(task), molecule, files)


def _describe(molecule: Molecule) -> tuple[Any, ...]:
    positions = np.round(molecule.coordinates, _KEY_DECIMALS) + 0.0  # adding zero turns −0 into 0
    return molecule.symbols, molecule.ghosts.tolist(), molecule.charge, molecule.multiplicity, positions.tolist()


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
