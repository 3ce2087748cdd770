"""The zeroth-order problem of a reference determinant."""

from __future__ import annotations

import numpy as np

from qcframe import Array, InputError, IntegralProvider, Orbitals, Wavefunction
from qcframe_mp2.pairs import Channel, amplitudes

_SAME_ENERGY = 1e-6


def not_a_determinant(name: str) -> InputError:
    return InputError(
        f"mp2 needs a Hartree-Fock determinant, which solver {name} does not give",
        "Use rhf, uhf or rohf as `reference`.",
    )


def canonical_channels(orbitals: Orbitals, n_frozen: int) -> list[Channel]:
    """One channel for RHF orbitals, or two for UHF."""
    spins = range(len(orbitals.coefficients))
    return [_channel(spin, orbitals.occupied(spin), orbitals.virtual(spin), n_frozen) for spin in spins]


def semicanonical_channels(
    provider: IntegralProvider, reference: Wavefunction, name: str, n_frozen: int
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
    channels, singles = [], 0.0
    for spin, f in enumerate(fock):
        occupied, virtual = (_diagonalize(f, block[0]) for block in (orbitals.occupied(spin), orbitals.virtual(spin)))
        channels.append(channel := _channel(spin, occupied, virtual, n_frozen))
        f_ia = channel.occupied.T @ f @ channel.virtual
        singles += float(np.vdot(amplitudes(f_ia, channel.excitations), f_ia))
    return channels, singles


def _diagonalize(fock: Array, coefficients: Array) -> tuple[Array, Array]:
    energies, rotation = np.linalg.eigh(coefficients.T @ fock @ coefficients)
    return coefficients @ rotation, energies


def _channel(spin: int, occupied: tuple[Array, Array], virtual: tuple[Array, Array], n_frozen: int) -> Channel:
    (c_i, e_i), (c_a, e_a) = occupied, virtual
    correlated = np.argsort(e_i, kind="stable")[n_frozen:]
    return Channel(spin, c_i[:, correlated], c_a, e_a - e_i[correlated, None])
