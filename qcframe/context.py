"""What a plugin may know of the job it runs in, and how it reaches other plugins and the user."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import Any

from qcframe.basis import Basis, load_basis
from qcframe.errors import InputError
from qcframe.formats import load_molecule
from qcframe.interfaces.provider import IntegralProvider
from qcframe.interfaces.solver import Solver
from qcframe.job import Choice, Job
from qcframe.molecule import Molecule
from qcframe.registry import Registry
from qcframe.resources import Resources
from qcframe.wavefunction import HistoryEntry, Wavefunction


class Context:
    """One job's registry, resources and messages. Every plugin has it as `self.context`."""

    def __init__(
        self,
        job: Job | None = None,
        registry: Registry | None = None,
        resources: Resources | None = None,
        *,
        molecule: Molecule | None = None,
        basis: Basis | None = None,
        start: Wavefunction | None = None,
    ) -> None:
        self.job = job or Job()
        self.registry = registry or Registry()
        self.resources = resources or Resources.choose()
        self.start = start
        """A wavefunction in the job's basis to carry on from: an interrupted run's, or a neighbouring step's."""
        self.timings: dict[str, float] = {}
        self.warnings: list[str] = []
        self._molecule, self._basis, self._silent = molecule, basis, False

    @property
    def molecule(self) -> Molecule:
        """The job's molecule, read on first use."""
        if self._molecule is None:
            if self.job.molecule is None:
                raise InputError("the job has no molecule", "Add a [molecule] table with `file` or `geometry`.")
            self._molecule = load_molecule(self.job.molecule, self.warn)
        return self._molecule

    @property
    def basis(self) -> Basis:
        """The job's basis, loaded on first use."""
        if self._basis is None:
            if self.job.basis is None:
                raise InputError("the job has no basis", 'Name one, as basis = "cc-pvdz" or --basis cc-pvdz.')
            self._basis = load_basis(self.job.basis, self.molecule)
        return self._basis

    def aside(self, molecule: Molecule | None = None, basis: Basis | None = None) -> Context:
        """A context for a side calculation, such as an atom for a guess: its iterations and messages go unreported."""
        other = copy(self)
        other._molecule, other._basis = molecule or self._molecule, basis or self._basis
        other._silent, other.start, other.timings, other.warnings = True, None, {}, []
        return other

    def create(self, kind: str, choice: Choice | str | Mapping[str, Any]) -> Any:
        """A new instance of a plugin, chosen as in a job."""
        choice = Choice.model_validate(choice)
        plugin = self.registry.find(kind, choice.name)
        return plugin(self, plugin.Options.model_validate(choice.options, context={"directory": self.job.directory}))

    def solver(self, provider: IntegralProvider, choice: Choice | str | Mapping[str, Any] | None = None) -> Solver:
        """The chosen solver, checked against the provider. By default RHF, or UHF for an open shell."""
        alpha, beta = provider.n_electrons
        solver = self.create("solver", choice or ("rhf" if alpha == beta and not provider.spin_dependent else "uhf"))
        solver.check(provider)
        return solver

    def reference(
        self, provider: IntegralProvider, choice: Choice | str | Mapping[str, Any] | None = None
    ) -> Wavefunction:
        """The wavefunction of `solver(provider, choice)`, for a method to build on."""
        return self.solver(provider, choice).solve(provider)

    def note(self, text: str) -> None:
        if not self._silent:
            self.registry.hook.qcframe_message(text=text, warning=False)

    def warn(self, text: str) -> None:
        """Tell the user, and keep the text in the result."""
        self.warnings.append(text)
        if not self._silent:
            self.registry.hook.qcframe_message(text=text, warning=True)

    def progress(self, task: str, done: int, total: int) -> None:
        self.registry.hook.qcframe_progress(task=task, done=done, total=total)

    def iteration_done(self, entry: HistoryEntry, wavefunction: Wavefunction | None = None) -> None:
        if not self._silent:
            self.registry.hook.qcframe_iteration_done(entry=entry, wavefunction=wavefunction)

    @contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        """Add the time spent in a `with` block to the result's `timings`."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self.timings[stage] = self.timings.get(stage, 0.0) + time.perf_counter() - started
