"""Rotate orbitals so that a set of operators is as nearly diagonal as it can be."""

from collections.abc import Iterator

import numpy as np

from qcframe import Array

_MOST_SWEEPS = 1000
_SMALLEST_GAIN = 1e-13


def maximize_diagonals(operators: Array) -> tuple[Array, bool]:
    """The U that maximises Σ_k Σ_i (Uᵀ Q^k U)_ii², for symmetric Q (k, m, m), and whether it was reached.

    Jacobi sweeps; Edmiston and Ruedenberg, Rev. Mod. Phys. 35, 457 (1963). Turning orbitals i and j by γ gains
    A (1 − cos 4γ) + B sin 4γ, with A = Σ_k Q_ij² − (Q_ii − Q_jj)²/4 and B = Σ_k Q_ij (Q_ii − Q_jj).
    """
    size = operators.shape[-1]
    # Canonical orbitals have a symmetry that the sweeps could keep all the way to a saddle point.
    U = np.linalg.qr(np.eye(size) + 0.1 * np.random.default_rng(0).standard_normal((size, size)))[0]
    Q = U.T @ operators @ U
    for _ in range(_MOST_SWEEPS):
        gained = 0.0
        for i, j in _disjoint_pairs(size):
            coupling, difference = Q[:, i, j], Q[:, i, i] - Q[:, j, j]
            A, B = np.sum(coupling**2 - difference**2 / 4, axis=0), np.sum(coupling * difference, axis=0)
            angles = np.where(np.hypot(A, B) > 1e-12, np.arctan2(B, -A) / 4, 0.0)
            gained += np.sum(2 * A * np.sin(2 * angles) ** 2 + B * np.sin(4 * angles))
            for matrix in (Q, Q.mT, U):
                first, second = matrix[..., i], matrix[..., j]
                matrix[..., i] = np.cos(angles) * first + np.sin(angles) * second
                matrix[..., j] = np.cos(angles) * second - np.sin(angles) * first
        if gained <= _SMALLEST_GAIN * size:
            return U, True
    return U, False


def _disjoint_pairs(size: int) -> Iterator[tuple[Array, Array]]:
    """The rounds of a round-robin tournament: the pairs in a round share no orbital, so they turn together."""
    seats = np.arange(size + size % 2)
    for _ in range(len(seats) - 1):
        first, second = seats[: len(seats) // 2], seats[::-1][: len(seats) // 2]
        playing = np.maximum(first, second) < size
        yield first[playing], second[playing]
        seats[1:] = np.roll(seats[1:], 1)
