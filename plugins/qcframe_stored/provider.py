"""The integrals that a job with `store_integrals = true` left in its checkpoint."""

from pathlib import Path
from typing import Any

from pydantic import Field

import qcframe
from qcframe import Array, InputError, JobPath, Multipoles
from qcframe.integrals import Hamiltonian, PackedProvider, packed_bytes, restore_arrays, shifted_multipoles


class CheckpointProvider(PackedProvider):
    """Integrals stored in a checkpoint, with its molecule and basis."""

    name = "checkpoint"
    follows_geometry = False

    class Options(qcframe.Options):
        file: JobPath = Field(description="A checkpoint of a job that had store_integrals = true.")

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        qcframe.run({**job, "store_integrals": True}, output=directory / "stored.h5")
        return {"file": "stored.h5"}, {}

    def load(self) -> Hamiltonian:
        path = self.options.file
        result = qcframe.load(path)
        self.molecule, self.basis = result.molecule, result.basis
        if result.job.terms and not self.context.job.terms:
            names = ", ".join(term.name for term in result.job.terms)
            self.context.warn(f"The integrals in {path.name} are without that job's terms ({names}).")
        self.context.resources.require_memory(packed_bytes(result.n_basis, False), f"reading the integrals in {path}")
        arrays = qcframe.load_integrals(path)
        try:
            hamiltonian, self._moments = restore_arrays(arrays)
            if self.molecule and "core_charges" in arrays:
                self.core_charges = arrays["core_charges"].reshape(self.molecule.n_atoms).astype(float)
        except (KeyError, ValueError, TypeError) as error:
            cause = f"the stored integrals are incomplete or misshapen ({error})"
            raise InputError(cause, "Run the job again with store_integrals = true.", path) from None
        return hamiltonian

    def multipoles(self, order: int, origin: Array | None = None) -> Array:
        return shifted_multipoles(self._moments, order, origin)

    def offers(self, capability: type) -> bool:
        return len(self._moments) > 1 if capability is Multipoles else super().offers(capability)
