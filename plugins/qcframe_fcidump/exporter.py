"""A result's Hamiltonian, in its orbitals, as an FCIDUMP file."""

import gzip
from pathlib import Path

import numpy as np
from pydantic import Field

import qcframe
from qcframe import Array, Exporter, InputError, IntegralProvider, Orbitals, Result
from qcframe.integrals import ActiveOption, ActiveSpace, FrozenOption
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
        orbitals, symmetries, isym = self._adapted(result.wavefunction.orbitals, provider)
        order = np.argsort(-orbitals.occupations, axis=1, kind="stable")[: 1 if self.options.restricted else 2]
        coefficients = np.stack([c[:, columns] for c, columns in zip(orbitals.coefficients, order, strict=False)])
        space = ActiveSpace.choose(provider, self.options.frozen, self.options.active, coefficients.shape[2])
        if not space.active:
            raise InputError("every orbital is frozen", "Freeze fewer.")
        labels = np.stack([row[columns] for row, columns in zip(symmetries, order, strict=False)])
        if len(labels) == 2 and not _align_beta(coefficients, labels, space, provider.n_electrons[1]):
            labels[:], isym = 1, 1
        elif len(labels) < len(symmetries):
            isym = 1 + int(np.bitwise_xor.reduce(labels[0, slice(*sorted(provider.n_electrons))] - 1))
        hamiltonian = space.hamiltonian(provider, coefficients)
        with gzip.open(path, "wb", compresslevel=4) if path.suffix == ".gz" else path.open("wb") as file:
            for text in fcidump_text(hamiltonian, labels[0, list(space.active)], isym, self.options.threshold):
                file.write(text.encode())

    def _adapted(self, orbitals: Orbitals, provider: IntegralProvider) -> tuple[Orbitals, Array, int]:
        """Symmetry-adapted orbitals, their irreps in Molpro's numbering, and the determinant's."""
        try:
            analyzer = self.context.create("analyzer", "point-group")
            analyzer.check(provider)
        except InputError:
            return orbitals, np.ones(orbitals.energies.shape, int), 1
        adapted = analyzer.abelian_orbitals(orbitals, provider)
        return adapted.orbitals, adapted.orbsym, adapted.isym


def _align_beta(coefficients: Array, labels: Array, space: ActiveSpace, n_beta: int) -> bool:
    """One ORBSYM serves both spins: put the beta orbitals in the alpha order of irreps, if the occupied stay first."""
    for group in ([i for i in space.active if i < n_beta], [i for i in space.active if i >= n_beta]):
        places = np.array(group, int)
        alpha, beta = (places[np.argsort(row[places], kind="stable")] for row in labels)
        if (labels[0, alpha] != labels[1, beta]).any():
            return False
        coefficients[1][:, alpha], labels[1, alpha] = coefficients[1][:, beta], labels[1, beta]
    return True
