"""The zeroth-order problem of a reference determinant."""

from __future__ import annotations

import numpy as np

from qcframe import Array, InputError, IntegralProvider, Orbitals, Wavefunction
from qcframe.integrals import ActiveSpace, FrozenOption, cores_first
from qcframe_mp2.pairs import Channel, amplitudes

_SAME_ENERGY = 1e-6


def not_a_determinant(name: str) -> InputError:
    return InputError(
        f"mp2 needs a Hartree-Fock determinant, which solver {name} does not give",
        "Use rhf, uhf or rohf as `reference`.",
    )


def correlated_channels(provider: IntegralProvider, orbitals: Orbitals, frozen: FrozenOption) -> list[Channel]:
    """One channel for RHF orbitals, or one for each spin."""
    n_frozen, orbitals = len(ActiveSpace.choose(provider, frozen).frozen), cores_first(provider, orbitals, frozen)
    channels = []
    for spin in range(len(orbitals.coefficients)):
        (c_i, e_i), (c_a, e_a) = orbitals.occupied(spin), orbitals.virtual(spin)
        channels.append(Channel(spin, c_i[:, n_frozen:], c_a, e_a - e_i[n_frozen:, None]))
    return channels


def semicanonical_channels(
    provider: IntegralProvider, reference: Wavefunction, name: str, frozen: FrozenOption
) -> tuple[list[Channel], float]:
    """Channels for any determinant, and the singles energy Σ F_ia² / (ε_i − ε_a) that Brillouin's theorem leaves.

    Each spin's Fock matrix is made diagonal among the occupied orbitals and among the virtual ones. For ROHF this is
    the RMP2 of Knowles, Andrews, Amos, Handy and Pople, Chem. Phys. Lett. 186, 130 (1991).
    """
    orbitals = reference.orbitals
    if orbitals is None or not np.allclose(orbitals.occupations, orbitals.occupations.round()):
        raise not_a_determinant(name)
    density = orbitals.density()
    h = np.stack([provider.core_hamiltonian(spin) for spin in (0, 1)])
    j, k = provider.jk(density[None])
    fock = h + j[0] - k[0]
    if abs(provider.constant_energy + np.vdot(density, h + fock) / 2 - reference.energy) > _SAME_ENERGY:
        raise not_a_determinant(name)
    channels, singles = correlated_channels(provider, _semicanonical(orbitals, fock), frozen), 0.0
    for channel, f in zip(channels, fock, strict=True):
        f_ia = channel.occupied.T @ f @ channel.virtual
        singles += float(np.vdot(amplitudes(f_ia, channel.excitations), f_ia))
    return channels, singles


def _semicanonical(orbitals: Orbitals, fock: Array) -> Orbitals:
    occupations = orbitals.spin_occupations()
    coefficients, energies = np.resize(orbitals.coefficients, (2, *orbitals.coefficients.shape[1:])), 0 * occupations
    for c, e, n, f in zip(coefficients, energies, occupations, fock, strict=True):
        for block in (n > 0.5, n <= 0.5):
            e[block], rotation = np.linalg.eigh(c[:, block].T @ f @ c[:, block])
            c[:, block] @= rotation
    return Orbitals(coefficients, energies, occupations)
