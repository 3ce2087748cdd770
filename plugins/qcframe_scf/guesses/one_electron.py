"""Guesses that fill the lowest orbitals of a model Hamiltonian."""

import numpy as np

from qcframe import Array, Guess, IntegralProvider
from qcframe.scf import orthogonalizer


class Core(Guess):
    """The orbitals of the core Hamiltonian, as if electrons did not repel. It suits any provider, but is poor."""

    name = "core"

    def density(self, provider: IntegralProvider) -> Array:
        return aufbau_density(provider, _core_hamiltonians(provider))


class WolfsbergHelmholz(Guess):
    """Generalised Wolfsberg-Helmholz: F_pq = 1.75 S_pq (h_pp + h_qq)/2, and F_pp = h_pp."""

    name = "gwh"

    def density(self, provider: IntegralProvider) -> Array:
        S = provider.overlap()
        focks = [wolfsberg_helmholz(np.diag(h) / np.diag(S), S) for h in _core_hamiltonians(provider)]
        return aufbau_density(provider, np.array(focks))


def wolfsberg_helmholz(energies: Array, overlap: Array) -> Array:
    """A Hamiltonian from its diagonal (Wolfsberg and Helmholz, J. Chem. Phys. 20, 837 (1952))."""
    return (1.75 - 0.75 * np.eye(len(overlap))) * overlap * (energies[:, None] + energies) / 2


def aufbau_density(provider: IntegralProvider, fock: Array, X: Array | None = None) -> Array:
    """Alpha and beta densities of the lowest orbitals of `fock`, (n, n) or (2, n, n), among orthonormal columns X."""
    X = orthogonalizer(provider.overlap()) if X is None else X
    orbitals = np.broadcast_to(X @ np.linalg.eigh(X.T @ fock @ X)[1], (2, *X.shape))
    return np.array([C[:, :count] @ C[:, :count].T for C, count in zip(orbitals, provider.n_electrons, strict=True)])


def _core_hamiltonians(provider: IntegralProvider) -> Array:
    return np.array([provider.core_hamiltonian(spin) for spin in range(2 if provider.spin_dependent else 1)])
