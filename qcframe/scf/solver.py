"""The solver that every mean-field method subclasses."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from qcframe.arrays import Array
from qcframe.errors import InputError
from qcframe.interfaces.capabilities import GaussianBasis, IntegralGradients
from qcframe.interfaces.provider import IntegralProvider
from qcframe.interfaces.solver import Solver
from qcframe.scf import start
from qcframe.scf.descent import Descent
from qcframe.scf.hessian import OrbitalHessian
from qcframe.scf.mean_field import MeanField, density_of
from qcframe.scf.options import SCFOptions
from qcframe.scf.search import follow_instabilities
from qcframe.scf.stability import is_routine, is_unstable
from qcframe.scf.terms import Term
from qcframe.wavefunction import Orbitals, Wavefunction


class SCFSolver(Solver):
    Options: ClassVar[type[SCFOptions]] = SCFOptions

    @abstractmethod
    def terms(self, provider: IntegralProvider) -> list[Term]:
        """The parts of the energy."""

    @abstractmethod
    def is_restricted(self, provider: IntegralProvider) -> bool:
        """Whether alpha and beta electrons share their orbitals."""

    def solve(self, provider: IntegralProvider) -> Wavefunction:
        field = MeanField(provider, self.terms(provider), self.is_restricted(provider))
        descent = Descent(self.context, self.options, field)
        guess = self.context.create(
            "guess", self.context.job.guess or ("sad" if provider.offers(GaussianBasis) else "core")
        )
        state = descent.from_orbitals(start.guessed_orbitals(field, guess.density(provider), 1e-5), guess.name)
        modes = None
        if self.options.stability != "off" and not is_routine(field, state):
            state, modes = follow_instabilities(descent, state)
        return replace(
            descent.wavefunction(state), converged=descent.converged(state), stable=modes and not is_unstable(modes)
        )

    def gradient(self, provider: IntegralProvider, wavefunction: Wavefunction) -> Array | None:
        """∇E = Σ ∇(terms at fixed D) − ∇ tr(W S), with W = Σ_σ D^σ F^σ D^σ (Pulay, Mol. Phys. 17, 197 (1969))."""
        if wavefunction.orbitals is None or not provider.offers(IntegralGradients):
            return None
        terms, C = self.terms(provider), wavefunction.orbitals.coefficients
        occupations = _spin_occupations(wavefunction.orbitals)
        density, parts = density_of(C, occupations), []
        for term in reversed(terms):  # those that may have no gradient come last in a sum, as corrections do
            parts.append(term.nuclear_gradient(density))
            if parts[-1] is None:
                return None
        filled = C * occupations[:, None, :]
        W = 2 * (filled @ _orbital_fock(terms, wavefunction.orbitals) @ filled.mT).mean(axis=0)
        return sum(parts) - provider.require(IntegralGradients, self.name).overlap_gradient(W)

    def hessian(self, provider: IntegralProvider, wavefunction: Wavefunction) -> OrbitalHessian:
        """The orbital Hessian at a wavefunction that this solver has converged."""
        if wavefunction.orbitals is None:
            raise InputError("the wavefunction has no orbitals", "Use an SCF solver.")
        terms, orbitals = self.terms(provider), wavefunction.orbitals
        return OrbitalHessian(terms, orbitals.coefficients, _spin_occupations(orbitals), _orbital_fock(terms, orbitals))


def _spin_occupations(orbitals: Orbitals) -> Array:
    """(spin, m), with one spin for a restricted closed shell."""
    occupations = orbitals.spin_occupations()
    return occupations[:1] if orbitals.restricted and np.array_equal(*occupations) else occupations


def _orbital_fock(terms: list[Term], orbitals: Orbitals) -> Array:
    """Each spin's Fock matrix in converged orbitals. Only ROHF's is not diagonal, and takes a build."""
    C, occupations = orbitals.coefficients, _spin_occupations(orbitals)
    if len(occupations) == len(C):
        return orbitals.energies[:, None, :] * np.eye(C.shape[2])
    density = density_of(C, occupations)
    return C.mT @ sum(term.evaluate(density).fock for term in terms) @ C
