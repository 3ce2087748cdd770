"""A guess that needs no molecule, and is blind to the order of the basis functions."""

from itertools import islice

import numpy as np

from qcframe import Array, Guess, IntegralProvider
from qcframe.scf import CoulombExchange, MeanField, OneElectron, iterate

_TEMPERATURES = (0.4, 0.1)  # hartree
_CONVERGENCE, _MAX_ITERATIONS = 1e-2, 8


class Smeared(Guess):
    """A few Hartree-Fock iterations at a high temperature, then at a lower one.

    Fractional occupations let electrons flow between orbitals of different symmetry as the screening builds up,
    where the core guess would lock them into the wrong ones.
    """

    name = "smeared"

    def density(self, provider: IntegralProvider) -> Array:
        closed = provider.n_electrons[0] == provider.n_electrons[1] and not provider.spin_dependent
        field = _FermiDirac(provider, [OneElectron(provider), CoulombExchange(provider)], restricted=closed)
        fock = field.X.T @ np.array([provider.core_hamiltonian(spin) for spin in range(2 - closed)]) @ field.X
        for temperature in _TEMPERATURES:
            field.temperature = temperature
            accelerators = [self.context.create("accelerator", name) for name in ("damping", "diis")]
            for state in islice(iterate(field, field.evaluate(*field.occupy(fock)), accelerators), _MAX_ITERATIONS):
                change, fock = np.abs(state.fock - fock).max(), state.fock
                if change < _CONVERGENCE:
                    break
        return np.repeat(field.X @ state.density @ field.X.T, 1 + closed, axis=0)


class _FermiDirac(MeanField):
    temperature: float

    def occupy(self, fock: Array) -> tuple[Array, Array]:
        energies, orbitals = np.linalg.eigh(fock)
        counts = self.occupations.sum(axis=1, keepdims=True)
        scaled = energies / self.temperature
        low, high = scaled[:, :1] - 40, scaled[:, -1:] + 40
        for _ in range(64):  # bisect for each spin's chemical potential
            middle = (low + high) / 2
            occupations = (1 + np.tanh((middle - scaled) / 2)) / 2
            too_few = occupations.sum(axis=1, keepdims=True) < counts
            low, high = np.where(too_few, middle, low), np.where(too_few, high, middle)
        return orbitals, occupations
