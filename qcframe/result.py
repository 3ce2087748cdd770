"""What a job returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from qcframe.basis import Basis
from qcframe.job import Job
from qcframe.molecule import Molecule
from qcframe.wavefunction import Wavefunction


@dataclass(frozen=True, eq=False)
class Result:
    """A finished job, live or from a checkpoint."""

    job: Job
    wavefunction: Wavefunction
    n_basis: int
    n_electrons: tuple[int, int]
    molecule: Molecule | None = None
    basis: Basis | None = None
    analyses: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    workflow: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    timings: Mapping[str, float] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @property
    def energy(self) -> float:
        return self.wavefunction.energy

    @property
    def converged(self) -> bool:
        return self.wavefunction.converged
