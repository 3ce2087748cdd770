"""The orbitals of an earlier calculation."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

import qcframe
from qcframe import Array, Basis, GaussianBasis, Guess, InputError, IntegralProvider, JobPath, Molecule, Result
from qcframe_scf.guesses.orbitals import projected_density


class Checkpoint(Guess):
    """Project the orbitals in a checkpoint, which may have another basis, geometry, charge or spin."""

    name = "checkpoint"

    class Options(qcframe.Options):
        file: JobPath = Field(description="The checkpoint of the earlier calculation.")

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        qcframe.run(job, output=directory / "earlier.h5")
        return {"file": "earlier.h5"}, job

    def check(self, provider: IntegralProvider) -> None:
        self._load(provider)

    def density(self, provider: IntegralProvider) -> Array:
        earlier, orbitals = self._load(provider)
        if earlier.molecule and earlier.basis and provider.offers(GaussianBasis):
            overlap = _cross_overlap(provider.require(GaussianBasis, self.name), earlier.molecule, earlier.basis)
        else:
            overlap = provider.overlap()
        return projected_density(provider, [overlap @ C for C in orbitals])

    def _load(self, provider: IntegralProvider) -> tuple[Result, list[Array]]:
        """The earlier result, and its orbitals for each spin in the order in which to fill them."""
        earlier = qcframe.load(self.options.file)
        orbitals = earlier.wavefunction.orbitals
        if orbitals is None:
            raise InputError("the checkpoint has no orbitals", "Give one from an SCF calculation.", self.options.file)
        projectable = earlier.molecule and earlier.basis and provider.offers(GaussianBasis)
        if not projectable and earlier.n_basis != provider.n_basis:
            raise InputError(
                f"the checkpoint has {earlier.n_basis} basis functions and the job has {provider.n_basis}",
                "Projecting between them needs a molecule and a Gaussian basis in both. Use another guess.",
                self.options.file,
            )
        return earlier, [np.hstack([orbitals.occupied(spin)[0], orbitals.virtual(spin)[0]]) for spin in (0, 1)]


def _cross_overlap(source: GaussianBasis, molecule: Molecule, basis: Basis) -> Array:
    """⟨new|old⟩. If the atoms are the same, the old functions move with them; if not, they stay where they were."""
    new = source.molecule
    same_atoms = np.array_equal(new.numbers, molecule.numbers)
    both = Molecule(
        np.concatenate([new.numbers, molecule.numbers]),
        np.concatenate([new.coordinates, new.coordinates if same_atoms else molecule.coordinates]),
        ghosts=np.concatenate([new.ghosts, np.ones(molecule.n_atoms)]),
    )
    shells = (*source.basis.shells, *(replace(shell, atom=shell.atom + new.n_atoms) for shell in basis.shells))
    return source.for_system(both, Basis(shells)).overlap()[: source.basis.size, source.basis.size :]
