"""Many calculations out of one job."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from qcframe.arrays import Array
from qcframe.interfaces.plugin import Plugin

if TYPE_CHECKING:
    from qcframe.basis import Basis
    from qcframe.job import Choice
    from qcframe.molecule import Molecule
    from qcframe.steps import Steps
    from qcframe.table import Table
    from qcframe.wavefunction import Wavefunction


@dataclass(frozen=True, eq=False)
class Step:
    """One calculation: the job, but for what is given here."""

    label: str
    """Names the step in messages and in the checkpoint."""
    molecule: Molecule | None = None
    _: KW_ONLY
    basis: Basis | str | None = None
    solver: Choice | str | Mapping[str, Any] | None = None
    analyzers: Sequence[Choice | str | Mapping[str, Any]] = ()
    gradient: bool = False
    """Also find the nuclear gradient: analytically if the solver can, else by central differences."""
    start: Wavefunction | None = None
    """A neighbour to start from, with the same atoms, basis and electrons."""
    displaced: bool = False
    """The step is a point of a finite difference: it stays on the state of `start`, is converged tightly, and
    does not keep its orbitals."""


@dataclass(frozen=True, eq=False)
class StepResult:
    """A finished step, live or from a checkpoint."""

    label: str
    key: str
    """A digest of the step's input, by which a resumed run knows it."""
    molecule: Molecule | None
    wavefunction: Wavefunction
    gradient: Array | None = None
    analyses: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def energy(self) -> float:
        return self.wavefunction.energy

    @property
    def converged(self) -> bool:
        return self.wavefunction.converged


@dataclass(frozen=True, eq=False)
class WorkflowResult:
    """A workflow's answer."""

    main: StepResult
    """The step that gives the job its energy, orbitals and molecule. The job's analyzers run on it."""
    values: Mapping[str, Any]
    """Numbers, text, lists, dicts and arrays. They become `workflow` in the JSON and the checkpoint."""
    _: KW_ONLY
    tables: Sequence[Table] = ()
    """How a person should see the values. With none, they are listed."""
    files: Mapping[str, str | bytes | Callable[[], str | bytes]] = field(default_factory=dict)
    """Saved beside the checkpoint or else the job's file, if there is either: for job.toml, the key "scan.png" gives
    job.scan.png. A function is called only then."""
    converged: bool = True
    """The workflow's own verdict. The job has converged only if its steps have too."""


class Workflow(Plugin, ABC):
    kind = "workflow"

    @abstractmethod
    def run(self, steps: Steps) -> WorkflowResult:
        """Refuse bad input, then call `steps.run` as often as needed.

        A resumed job calls this again from the top, and finished steps return at once.
        """
