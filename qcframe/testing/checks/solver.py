"""Checks for solvers."""

from collections.abc import Sequence

import numpy as np

from qcframe.arrays import Array
from qcframe.interfaces.provider import IntegralProvider
from qcframe.testing.checks.capabilities import require_slope
from qcframe.testing.checks.guess import require_electrons
from qcframe.testing.rewritten import Rewritten, RewrittenInSpace
from qcframe.testing.subject import Subject
from qcframe.testing.verdicts import NotApplicable, random_array, require, require_array, require_close

_SAME_ENERGY = 1e-7


def sound_wavefunction(subject: Subject) -> None:
    """It converges, its orbitals are orthonormal, and its density holds the electrons."""
    for provider in subject.providers:
        wavefunction = subject.solution(provider)
        require(wavefunction.converged, f"it did not converge with {provider.n_electrons} electrons")
        if wavefunction.orbitals is not None:
            for c in wavefunction.orbitals.coefficients:
                require_close(c.T @ provider.overlap() @ c, np.eye(c.shape[1]), 1e-7, "CᵀSC and the identity")
        if (density := wavefunction.spin_densities()) is not None:
            require_electrons(density, provider)


def two_providers(subject: Subject) -> None:
    """The energy is the same when another provider serves the same integrals."""
    for provider in subject.providers:
        _compare(
            subject, provider, [np.eye(provider.n_basis)], f"the energies on {provider.name} and on a copy in memory"
        )


def change_of_basis(subject: Subject) -> None:
    """The energy is the same in functions that are mixtures of the old ones, and not orthogonal.

    A solver that refuses those, because it takes the provider's functions for its orbitals, gets rotations that keep
    the first orbitals among themselves.
    """
    for provider in subject.providers:
        n = provider.n_basis
        mixing = (
            np.linalg.qr(random_array(n, n))[0] * np.linspace(0.7, 1.4, n) @ np.linalg.qr(random_array(n, n, seed=1))[0]
        )
        shell = np.searchsorted(sorted(provider.n_electrons), np.arange(n), side="right")
        rotation = np.linalg.qr(np.where(shell[:, None] == shell, mixing, 0))[0]
        _compare(subject, provider, [mixing, rotation], "the energies before and after a change of basis")


def analytic_gradient(subject: Subject) -> None:
    """`gradient`, if it gives one, is the slope of the energy."""
    for provider in subject.providers:
        gradient = subject.create(provider.context).gradient(provider, subject.solution(provider))
        if gradient is None or provider.molecule is None:
            raise NotApplicable("it gives none, so workflows take differences")
        require_array(gradient, (provider.molecule.n_atoms, 3), "the gradient")
        require_slope(provider, gradient, lambda moved: subject.solution(moved).energy, "the gradient", 5e-5)


def _compare(subject: Subject, provider: IntegralProvider, transformations: Sequence[Array], what: str) -> None:
    """Solve again on the barest copy, in the first of the transformations, that the solver accepts."""
    for transformation in transformations:
        for kind in (Rewritten, RewrittenInSpace):
            if (refusal := subject.refusal(copy := kind(provider, transformation))) is None:
                require_close(subject.solution(copy).energy, subject.solution(provider).energy, _SAME_ENERGY, what)
                return
    raise NotApplicable(refusal and refusal.cause)


CHECKS = [sound_wavefunction, two_providers, change_of_basis, analytic_gradient]
