"""Guesses made from the core Hamiltonian alone."""

import numpy as np

from qcframe import Array, Guess, IntegralProvider
from qcframe_scf.guesses.orbitals import aufbau_density, wolfsberg_helmholz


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


def _core_hamiltonians(provider: IntegralProvider) -> Array:
    return np.array([provider.core_hamiltonian(spin) for spin in range(2 if provider.spin_dependent else 1)])
