"""What a plugin may know of the job it runs in, and how it reaches other plugins and the user."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Any, TypeAlias

from qcframe.basis import Basis, load_basis
from qcframe.errors import InputError
from qcframe.formats import load_molecule
from qcframe.interfaces.plugin import Options, Plugin
from qcframe.interfaces.provider import IntegralProvider
from qcframe.interfaces.solver import Solver
from qcframe.job import Choice, Job, choices
from qcframe.molecule import Molecule
from qcframe.registry import Registry
from qcframe.resources import Resources
from qcframe.validation import KeyPath, Locate, nowhere, validate
from qcframe.wavefunction import HistoryEntry, Wavefunction

ChoiceLike: TypeAlias = Choice | str | type[Plugin] | Mapping[str, Any]

_REFERENCE_CONVERGENCE = 1e-7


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
        locate: Locate = nowhere,
    ) -> None:
        self.job = job or Job()
        self.registry = registry or Registry()
        self.resources = resources or Resources.choose()
        self.start = start
        """A wavefunction in the job's basis to carry on from: an interrupted run's, or a neighbouring step's."""
        self.keep_state = False
        """Whether a solver should stay on the state of `start`, with no search for a lower one."""
        self.convergence: float | None = None
        """If set, a solver should bring its orbital gradient at least this low."""
        self.timings: dict[str, float] = {}
        self.warnings: list[str] = []
        self.source: Path | None = None
        """The file that the job came from."""
        self.inputs: set[Path] = set()
        """The files that the job names, which no output may replace."""
        self.used: set[tuple[str, str]] = set()
        """The kind and name of each plugin made so far."""
        self._molecule, self._basis, self._silent = molecule, basis, False
        self._locate = locate
        self._take_in([self.job.molecule, self.job.basis, *(choice for _, _, choice in choices(self.job))])

    @property
    def molecule(self) -> Molecule:
        """The job's molecule, read on first use."""
        if self._molecule is None:
            with self._placing_errors(("molecule",)):
                if self.job.molecule is None:
                    raise InputError("the job has no molecule", "Add a [molecule] table with `file` or `geometry`.")
                self._molecule = load_molecule(self.job.molecule, self.warn)
        return self._molecule

    @property
    def basis(self) -> Basis:
        """The job's basis, loaded on first use."""
        if self._basis is None:
            molecule = self.molecule
            with self._placing_errors(("basis",)):
                if self.job.basis is None:
                    raise InputError("the job has no basis", 'Name one, as basis = "cc-pvdz" or --basis cc-pvdz.')
                self._basis = load_basis(self.job.basis, molecule)
        return self._basis

    def aside(self, molecule: Molecule | None = None, basis: Basis | None = None) -> Context:
        """A context for a side calculation, such as an atom for a guess: its iterations and messages go unreported."""
        other = copy(self)
        other._molecule, other._basis = molecule or self._molecule, basis or self._basis
        other._silent, other.start, other.timings, other.warnings = True, None, {}, []
        other.keep_state, other.convergence = False, None
        return other

    def create(self, kind: str, choice: ChoiceLike) -> Any:
        """A new instance of a plugin, chosen as in a job."""
        keys = next((keys for _, keys, written in choices(self.job) if written is choice), None)
        chosen = validate(Choice, choice, f"the {kind}")
        with self._placing_errors(keys):
            plugin, options = self._resolve(kind, chosen, keys)
            self.used.add((kind, chosen.name.strip().lower()))
            return plugin(self, options)

    def solver(self, provider: IntegralProvider, choice: ChoiceLike | None = None) -> Solver:
        """The chosen solver, checked against the provider. By default RHF, or UHF for an open shell."""
        alpha, beta = provider.n_electrons
        solver = self.create("solver", choice or ("rhf" if alpha == beta and not provider.spin_dependent else "uhf"))
        with self._placing_errors(("solver",) if choice and choice is self.job.solver else None):
            solver.check(provider)
        return solver

    def reference(self, provider: IntegralProvider, choice: ChoiceLike | None = None) -> Wavefunction:
        """The wavefunction of `solver(provider, choice)`, for a method to build on.

        It is converged tightly, since a correlation energy is of first order in the orbitals' error.
        """
        wanted, self.convergence = self.convergence, min(self.convergence or 1.0, _REFERENCE_CONVERGENCE)
        try:
            return self.solver(provider, choice).solve(provider)
        finally:
            self.convergence = wanted

    def note(self, text: str) -> None:
        """Tell the user."""
        if not self._silent:
            self.registry.hook.qcframe_message(text=text, warning=False)

    def warn(self, text: str) -> None:
        """Tell the user, once, and keep the text in the result."""
        if text not in self.warnings:
            self.warnings.append(text)
            if not self._silent:
                self.registry.hook.qcframe_message(text=text, warning=True)

    def progress(self, task: str, done: int, total: int) -> None:
        """Move a progress bar. It ends when `done` reaches `total`."""
        self.registry.hook.qcframe_progress(task=task, done=done, total=total)

    def iteration_done(self, entry: HistoryEntry, wavefunction: Wavefunction | None = None) -> None:
        """Add a row to the iteration table. The wavefunction goes to the checkpoint, and comes back as `start`."""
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

    def _check_choices(self) -> None:
        """Refuse a wrong name or option at once, before a provider spends time on reading its files."""
        for kind, keys, choice in choices(self.job):
            with self._placing_errors(keys):
                self._resolve(kind, choice, keys)

    def _resolve(self, kind: str, choice: Choice, keys: KeyPath | None) -> tuple[type[Plugin], Options]:
        self._take_in(choice)
        plugin = self.registry.find(kind, choice.name)
        locate = (lambda inner: self._locate(keys + inner)) if keys else nowhere
        options = validate(plugin.Options, choice.options, f"{kind} {choice.name}", self.job.directory, locate)
        self._take_in(options)
        return plugin, options

    def _take_in(self, value: Any) -> None:
        """Note the files, and register the plugin classes, that a job or a plugin's options hold."""
        if isinstance(value, Path):
            self.inputs.add(value)
        elif isinstance(value, Choice) and value._plugin and value._plugin not in self.registry.given:
            self.registry.add(value._plugin)
        elif isinstance(value, list | tuple | Options) and not isinstance(value, Choice):
            for item in value:
                self._take_in(item)

    @contextmanager
    def _placing_errors(self, keys: KeyPath | None) -> Iterator[None]:
        """Point a refusal that names no file at these keys of the job's file."""
        try:
            yield
        except InputError as error:
            if keys and error.file is None and error.line is None:
                error.file, error.line = self._locate(keys)
            raise
