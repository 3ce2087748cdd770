"""A starting density for qcframe."""

import numpy as np

import qcframe
from qcframe.scf import orthogonalizer

QCFRAME_INTERFACE_VERSION = 1


class Example(qcframe.Guess):
    """Fill the lowest orbitals of the core Hamiltonian."""

    name = "example"

    def density(self, provider: qcframe.IntegralProvider) -> qcframe.Array:
        x = orthogonalizer(provider.overlap())
        densities = []
        for spin, count in enumerate(provider.n_electrons):
            _, vectors = np.linalg.eigh(x.T @ provider.core_hamiltonian(spin) @ x)
            occupied = x @ vectors[:, :count]
            densities.append(occupied @ occupied.T)
        return np.stack(densities)


@qcframe.hookimpl
def qcframe_plugins() -> list[type]:
    return [Example]
