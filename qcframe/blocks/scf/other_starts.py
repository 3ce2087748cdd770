"""Orbitals far enough from one minimum to fall into another. The choices are random, but the same in every run."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from qcframe.blocks.scf.hessian import OrbitalHessian
from qcframe.blocks.scf.mean_field import State
from qcframe.blocks.scf.stability import Modes
from qcframe.ground.arrays import Array

_VALENCE_DEPTH, _MOST_OCCUPIED, _MOST_VIRTUAL = 0.55, 10, 5  # hartree below the HOMO; orbitals
_HEAT = 0.25  # hartree
_UNPAIRED = 0.9  # an overlap of corresponding orbitals


def other_starts(state: State, hessian: OrbitalHessian, modes: Modes) -> Iterator[Array]:
    """Starts without end: a quarter turn along each of the softest modes, then the other kinds in turn."""
    for mode in modes.vectors[modes.values > modes.zero]:
        yield state.orbitals @ hessian.rotation(mode * np.pi / 2)
    random = np.random.default_rng(0)
    flips = _spin_flips(state, random)
    while True:
        yield _scrambled(state, random)
        if (flipped := next(flips, None)) is not None:
            yield flipped
        yield _heated(state, random)
        yield _swapped(state, random)


def _frontier(state: State, channel: int) -> range:
    """The valence orbitals and the lowest virtual ones."""
    filled = int(np.count_nonzero(state.channel_occupations[channel]))
    energies = state.orbital_energies[channel]
    deep = int(np.count_nonzero(energies[:filled] < energies[max(filled - 1, 0)] - _VALENCE_DEPTH))
    return range(max(deep, filled - _MOST_OCCUPIED), min(filled + _MOST_VIRTUAL, len(energies)))


def _scrambled(state: State, random: Generator) -> Array:
    """Any mixture of the frontier orbitals."""
    orbitals = state.orbitals.copy()
    for channel, C in enumerate(orbitals):
        frontier = _frontier(state, channel)
        C[:, frontier] @= np.linalg.qr(random.normal(size=(len(frontier), len(frontier))))[0]
    return orbitals


def _swapped(state: State, random: Generator) -> Array:
    """One electron of a channel, or of both, moved between frontier orbitals: another configuration."""
    orbitals, filled = state.orbitals.copy(), state.channel_occupations
    for channel in random.permutation(len(orbitals))[: random.integers(1, 3)]:
        frontier = _frontier(state, channel)
        if moves := [[i, a] for i in frontier for a in frontier if filled[channel, i] > filled[channel, a]]:
            move = moves[random.integers(len(moves))]
            orbitals[channel][:, move] = orbitals[channel][:, move[::-1]]
    return orbitals


def _heated(state: State, random: Generator) -> Array:
    """The orbitals of the spin-averaged Fock matrix with noise near the Fermi level, which forget the spin pattern."""
    energies, C = np.linalg.eigh(state.fock.mean(axis=0))
    fermi = round(state.occupations.sum(axis=1).mean())
    near = np.abs(energies - energies[max(fermi - 1, 0) : fermi + 1].mean()) < 3 * _HEAT
    noise = random.normal(size=state.orbitals.shape) * np.outer(near, near) * _HEAT / np.sqrt(2 * near.sum() + 1)
    return C @ np.linalg.eigh(np.diag(energies) + noise + noise.mT)[1]


def _spin_flips(state: State, random: Generator) -> Iterator[Array]:
    """An unpaired alpha and an unpaired beta electron trade places, as between the atoms of a broken bond.

    They are told from the pairs as corresponding orbitals (Amos and Hall, Proc. R. Soc. A 263, 483 (1961)).
    """
    if len(state.orbitals) == 1:
        return
    alpha, beta = (C[:, filled > 0] for C, filled in zip(state.orbitals, state.occupations, strict=True))
    U, overlaps, Vt = np.linalg.svd(alpha.T @ beta)
    paired = np.count_nonzero(overlaps > _UNPAIRED)
    pairs = [(a, b) for a in (alpha @ U).T[paired:] for b in (Vt @ beta.T)[paired:]]
    for index in random.permutation(len(pairs)):
        a, b = pairs[index]
        moved = np.outer(b, b) - np.outer(a, a)
        yield np.linalg.eigh(-(state.density + np.array([moved, -moved])))[1]
