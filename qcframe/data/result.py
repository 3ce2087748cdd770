"""What a job returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from qcframe.data.basis.shells import Basis
from qcframe.data.figure import Figure
from qcframe.data.job import Job
from qcframe.data.molecule import Molecule
from qcframe.data.plain_data import freeze, read_only, to_json
from qcframe.data.step import StepResult
from qcframe.data.table import Table
from qcframe.data.wavefunction import Wavefunction


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A job's outcome, live or from a checkpoint. `print` gives its summary, and `to_dict` its JSON."""

    job: Job
    """The job, as it was validated."""
    wavefunction: Wavefunction
    """The solver's answer; in a workflow, the main step's."""
    n_basis: int
    """The number of the provider's functions."""
    n_electrons: tuple[int, int]
    """The provider's alpha and beta counts."""
    molecule: Molecule | None = None
    """None if the provider has no atoms. After an optimisation, it is the final geometry."""
    basis: Basis | None = None
    """None unless the provider's functions are Gaussian shells."""
    analyses: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The values of each analyzer and term, by its name."""
    workflow: Mapping[str, Any] = field(default_factory=dict)
    """The workflow's values. It is empty for a single point."""
    warnings: tuple[str, ...] = ()
    """What the user was warned of."""
    timings: Mapping[str, float] = field(default_factory=dict)
    """The seconds spent in each stage."""
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """What made this result, such as the versions of qcframe and its plugins."""
    steps: tuple[StepResult, ...] = ()
    """A workflow's finished steps."""
    tables: Mapping[str, Sequence[Table]] = field(default_factory=dict)
    """How each analyzer, by name, and the "workflow" chose to show their values."""
    finished: bool = True
    """False in the checkpoint of a job that is still running, or was stopped."""
    figures: Mapping[str, Sequence[Figure]] = field(default_factory=dict)
    """Their charts, under the same names as `tables`."""

    def __post_init__(self) -> None:
        set_field = super().__setattr__
        set_field("n_basis", int(self.n_basis))
        set_field("n_electrons", tuple(map(int, self.n_electrons)))
        for name in ("analyses", "workflow", "timings", "provenance"):
            set_field(name, freeze(getattr(self, name)))
        set_field("warnings", tuple(self.warnings))
        set_field("steps", tuple(self.steps))
        for name in ("tables", "figures"):
            set_field(name, read_only({owner: tuple(shown) for owner, shown in getattr(self, name).items() if shown}))

    @property
    def energy(self) -> float:
        """In hartree. It is NaN if the job stopped before it had one."""
        return self.wavefunction.energy if self.wavefunction.energy_terms else float("nan")

    @property
    def converged(self) -> bool:
        """Whether the solver, and any workflow, converged."""
        return self.wavefunction.converged

    @property
    def iterations(self) -> int:
        """The rows of the solver's iteration table."""
        return len(self.wavefunction.history)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, as schemas/result.schema.json describes it."""
        wavefunction, orbitals = self.wavefunction, self.wavefunction.orbitals
        document = {
            "energy": self.energy,
            "converged": self.converged,
            "finished": self.finished,
            "iterations": self.iterations,
            "energy_terms": wavefunction.energy_terms,
            "n_basis": self.n_basis,
            "n_electrons": self.n_electrons,
            "orbital_energies": orbitals.energies if orbitals else [],
            "occupations": orbitals.occupations if orbitals else [],
            "s_squared": wavefunction.s_squared,
            "stable": wavefunction.stable,
            "density_is_reference": wavefunction.density_is_reference,
            "solver": wavefunction.results,
            "analyses": self.analyses,
            "workflow": self.workflow,
            "warnings": self.warnings,
            "molecule": self.molecule and {"symbols": self.molecule.symbols, **to_json(self.molecule)},
            "history": wavefunction.history,
            "job": self.job.to_dict(),
            "timings": self.timings,
            "provenance": self.provenance,
        }
        return to_json(document)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a checkpoint. It replaces an earlier checkpoint, but no other file."""
        from qcframe.files.checkpoint.files import check_checkpoint_path, write_checkpoint

        check_checkpoint_path(Path(path))
        write_checkpoint(Path(path), self)

    def summary(self) -> list[Table]:
        """The tables that `print` and `qcframe show` draw."""
        from qcframe.tools.display.summary import summarize

        return summarize(self)

    def answer(self) -> list[Figure | Table]:
        """What the job was for, with which a page should lead: the workflow's figures and tables, or the analyzers'."""
        from qcframe.tools.display.summary import answer

        return answer(self)

    def __repr__(self) -> str:
        return f"<Result energy={self.energy!r} converged={self.converged}>"

    def __str__(self) -> str:
        from qcframe.tools.display.terminal import as_text

        return as_text(self.summary())

    def _repr_html_(self) -> str:
        """For Jupyter, whose theme gives the colours. A page is read from the top, so the answer goes first."""
        *details, outcome = self.summary()
        answer, warnings = self.answer(), [table for table in details if table.title == "Warnings"]
        first = [*warnings, *answer, outcome] if self.workflow and self.converged else [outcome, *warnings, *answer]
        shown = [*first, *(table for table in details if table not in first)]
        blocks = "".join(f"<div>{each.to_html()}</div>" for each in shown)
        return f'<div style="display:flex;flex-wrap:wrap;gap:0.5em 2.5em;align-items:flex-start">{blocks}</div>'
