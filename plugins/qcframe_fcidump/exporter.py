"""A result's Hamiltonian, in its orbitals, as an FCIDUMP file."""

import gzip
from pathlib import Path

import numpy as np
from pydantic import Field

import qcframe
from qcframe import Array, Exporter, InputError, IntegralProvider, Orbitals, Result
from qcframe.integrals import ActiveOption, ActiveSpace, FrozenOption, cores_first
from qcframe.scf import embed
from qcframe_fcidump.symmetry import align_spins, enforce_symmetry
from qcframe_fcidump.writer import fcidump_text


class FCIDumpExporter(Exporter):
    """Integrals over the result's orbitals, occupied ones first. A name that ends in .gz is compressed."""

    name = "fcidump"

    class Options(qcframe.Options):
        frozen: FrozenOption = 0
        active: ActiveOption = None
        restricted: bool = Field(False, description="Use the alpha orbitals for both spins. Default: as in the result.")
        threshold: float = Field(1e-14, ge=0, description="Smaller integrals are left out.")

    def export(self, result: Result, provider: IntegralProvider, path: Path) -> None:
        if result.wavefunction.orbitals is None:
            raise InputError("the result has no orbitals to write integrals in", "Export a Hartree-Fock result.")
        if self.options.restricted and provider.spin_dependent:
            raise InputError(f"provider {provider.name} has different integrals for each spin", "Drop `restricted`.")
        orbitals = cores_first(provider, result.wavefunction.orbitals, self.options.frozen)
        coefficients, irreps = self._occupied_first(orbitals, provider)
        provider = embed(provider, result.wavefunction) if result.job.terms else provider
        space = ActiveSpace.choose(provider, self.options.frozen, self.options.active, coefficients.shape[2])
        if not space.active:
            raise InputError("every orbital is frozen", "Freeze fewer.")
        aligned = len(irreps) == 1 or align_spins(coefficients, irreps, space.active, provider.n_electrons)
        hamiltonian, labels = space.hamiltonian(provider, coefficients), irreps[0, list(space.active)]
        if labels.any() and not (aligned and enforce_symmetry(hamiltonian, labels)):
            self.context.note("ORBSYM is all 1, since the integrals do not have the full symmetry of the orbitals.")
            labels[:] = 0
        isym = 1 + int(np.bitwise_xor.reduce(labels[slice(*sorted(hamiltonian.n_electrons))]))
        with gzip.open(path, "wb", compresslevel=4) if path.suffix == ".gz" else path.open("wb") as file:
            for text in fcidump_text(hamiltonian, (labels + 1).tolist(), isym, self.options.threshold):
                file.write(text.encode())
        if len(hamiltonian.core) == 2:
            remedy = "" if provider.spin_dependent else " For PySCF, export with the option `restricted`."
            self.context.warn(f"PySCF misreads a file with IUHF=1, as this is: it keeps one spin's integrals.{remedy}")

    def _occupied_first(self, orbitals: Orbitals, provider: IntegralProvider) -> tuple[Array, Array]:
        """Symmetry-adapted coefficients and their irreps, for each channel to be written."""
        try:
            analyzer = self.context.create("analyzer", "point-group")
            analyzer.check(provider)
        except InputError:
            irreps = np.zeros(orbitals.energies.shape, int)
        else:
            adapted = analyzer.abelian_orbitals(orbitals, provider)
            orbitals, irreps = adapted.orbitals, adapted.orbsym - 1
        channels = slice(1 if self.options.restricted else 2)
        order = np.argsort(-orbitals.occupations[channels], axis=1, kind="stable")
        coefficients = np.take_along_axis(orbitals.coefficients[channels], order[:, None], axis=2)
        return coefficients, np.take_along_axis(irreps[channels], order, axis=1)
