"""Checks for solvers."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qcframe.door.interfaces.capabilities import GaussianBasis
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.tools.testing.checks.capabilities import require_slope
from qcframe.tools.testing.checks.guess import require_electrons
from qcframe.tools.testing.rewritten import Rewritten, RewrittenGaussians, RewrittenInSpace, remade
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import NotApplicable, random_array, require, require_array, require_close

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
    """The energy is the same when another provider serves the same integrals, and no more than the solver needs."""
    for provider in subject.providers:
        copies = (kind(provider) for kind in (Rewritten, RewrittenInSpace, RewrittenGaussians))
        _compare(subject, provider, copies, f"the energies on {provider.name} and on a copy in memory")


def change_of_basis(subject: Subject) -> None:
    """The energy is the same in other functions that span the same space."""
    for provider in subject.providers:
        _compare(subject, provider, _other_bases(provider), "the energies before and after a change of basis")


def analytic_gradient(subject: Subject) -> None:
    """`gradient`, if it gives one, is the slope of the energy."""
    for provider in subject.providers:
        gradient = subject.create(provider.context).gradient(provider, subject.solution(provider))
        if gradient is None or provider.molecule is None:
            raise NotApplicable("it gives none, so workflows take differences")
        require_array(gradient, (provider.molecule.n_atoms, 3), "the gradient")
        require_slope(provider, gradient, lambda moved: subject.solution(moved).energy, "the gradient", 5e-5)


def _other_bases(provider: IntegralProvider) -> Iterator[IntegralProvider]:
    """From the harshest change to the mildest."""
    n = provider.n_basis
    left, right = np.linalg.qr(random_array(2, n, n))[0]
    mixing = left * np.linspace(0.7, 1.4, n) @ right
    yield Rewritten(provider, mixing)
    yield RewrittenInSpace(provider, mixing)
    # For a solver that takes the provider's functions for its orbitals: rotate the occupied among themselves.
    filling = np.searchsorted(sorted(provider.n_electrons), np.arange(n), side="right")
    yield Rewritten(provider, np.linalg.qr(np.where(filling[:, None] == filling, mixing, 0))[0])
    # For one that needs Gaussians: reverse the order of each atom's shells, and the sign of every other one.
    if provider.basis and provider.offers(GaussianBasis):
        shells = sorted(provider.basis.shells, key=lambda shell: (shell.atom, -shell.l, shell.exponents))
        shells[::2] = [replace(each, coefficients=tuple(-c for c in each.coefficients)) for each in shells[::2]]
        yield remade(provider, basis=replace(provider.basis, shells=tuple(shells)))


def _compare(subject: Subject, provider: IntegralProvider, copies: Iterable[IntegralProvider], what: str) -> None:
    """Solve again on the first of the copies that the solver accepts."""
    for copy in copies:
        if (refusal := subject.refusal(copy)) is None:
            require_close(subject.solution(copy).energy, subject.solution(provider).energy, _SAME_ENERGY, what)
            return
    raise NotApplicable(refusal and refusal.cause)


CHECKS = [sound_wavefunction, two_providers, change_of_basis, analytic_gradient]
