"""What several guesses share: densities from a model Hamiltonian, or from a few orbitals."""

from collections.abc import Sequence

import numpy as np

from qcframe import Array, IntegralProvider
from qcframe.scf import orthogonalizer


def wolfsberg_helmholz(energies: Array, overlap: Array) -> Array:
    """A Hamiltonian from its diagonal (Wolfsberg and Helmholz, J. Chem. Phys. 20, 837 (1952))."""
    return (1.75 - 0.75 * np.eye(len(overlap))) * overlap * (energies[:, None] + energies) / 2


def aufbau_density(provider: IntegralProvider, fock: Array) -> Array:
    """Alpha and beta densities of the lowest orbitals of `fock`, which is (n, n) or has a spin axis."""
    X = orthogonalizer(provider.overlap())
    orbitals = np.broadcast_to(X @ np.linalg.eigh(X.T @ fock @ X)[1], (2, *X.shape))
    return np.array([C[:, :count] @ C[:, :count].T for C, count in zip(orbitals, provider.n_electrons, strict=True)])


def projected_density(provider: IntegralProvider, overlaps: Sequence[Array]) -> Array:
    """Densities of the first few of some orbitals, given for each spin their overlaps with the basis functions.

    They are the lowest orbitals of −Σ_i |i⟩⟨i|. A trace of h is added, to fill any places that they leave.
    """
    focks = []
    for spin, (overlap, count) in enumerate(zip(overlaps, provider.n_electrons, strict=True)):
        h = provider.core_hamiltonian(spin)
        focks.append(1e-9 * h / max(np.abs(h).max(), 1.0) - overlap[:, :count] @ overlap[:, :count].T)
    return aufbau_density(provider, np.array(focks))
