"""Rotate orbitals so that a set of operators is as nearly diagonal as it can be."""

from collections.abc import Iterator

import numpy as np

from qcframe import Array

_MOST_ROUNDS = 10
_SWEEPS_IN_A_ROUND = 20
_SMALLEST_GAIN = 1e-12  # for each orbital, in a sweep


def maximize_diagonals(operators: Array) -> tuple[Array, bool]:
    """The U that maximises Σ_k Σ_i (Uᵀ Q^k U)_ii², for symmetric Q (k, m, m), and whether it was reached."""
    size = operators.shape[-1]
    # Canonical orbitals have a symmetry that the sweeps could keep all the way to a saddle point.
    U = np.linalg.qr(np.eye(size) + 0.1 * np.random.default_rng(0).standard_normal((size, size)))[0]
    for _ in range(_MOST_ROUNDS):
        Q = U.T @ operators @ U
        if any(_sweep(Q, U) <= _SMALLEST_GAIN * size for _ in range(_SWEEPS_IN_A_ROUND)):
            return U, True
        U = U @ _collective_rotation(Q)
    return U, False


def _sweep(Q: Array, U: Array) -> float:
    """Turn every pair by its best angle, in place, and return the gain.

    Edmiston and Ruedenberg, Rev. Mod. Phys. 35, 457 (1963): turning orbitals i and j by γ gains
    A (1 − cos 4γ) + B sin 4γ, with A = Σ_k Q_ij² − (Q_ii − Q_jj)²/4 and B = Σ_k Q_ij (Q_ii − Q_jj).
    """
    gained = 0.0
    for i, j in _disjoint_pairs(len(U)):
        coupling, difference = Q[:, i, j], Q[:, i, i] - Q[:, j, j]
        A, B = np.sum(coupling**2 - difference**2 / 4, axis=0), np.sum(coupling * difference, axis=0)
        angles = np.where(np.hypot(A, B) > 1e-12, np.arctan2(B, -A) / 4, 0.0)
        gained += np.sum(2 * A * np.sin(2 * angles) ** 2 + B * np.sin(4 * angles))
        for matrix in (Q, Q.mT, U):
            first, second = matrix[..., i], matrix[..., j]
            matrix[..., i] = np.cos(angles) * first + np.sin(angles) * second
            matrix[..., j] = np.cos(angles) * second - np.sin(angles) * first
    return gained


def _collective_rotation(Q: Array) -> Array:
    """L-BFGS on U = (1 − κ)⁻¹(1 + κ). Sweeps crawl along soft motions, such as a halogen's lone pairs turning."""
    from scipy.optimize import minimize

    identity, start = np.eye(Q.shape[-1]), np.einsum("kii->ki", Q)
    stiffness = np.sum((start[:, :, None] - start[:, None]) ** 2 - 4 * Q**2, axis=0)
    scales = np.triu((np.abs(stiffness) + 1e-3) ** -0.5, 1) / 4

    def loss_and_gradient(x: Array) -> tuple[float, Array]:
        U = rotation(x)
        QU = Q @ U
        diagonals = np.sum(U * QU, axis=1)
        slope = 2 * (identity + U).T @ np.sum(QU * diagonals[:, None], axis=0) @ (identity + U).T
        return np.sum((start - diagonals) * (start + diagonals)), (scales * (slope.T - slope)).ravel()

    def rotation(x: Array) -> Array:
        upper = scales * x.reshape(scales.shape)
        return np.linalg.solve(identity - upper + upper.T, identity + upper - upper.T)

    limits = {"maxiter": 1000, "ftol": 0, "gtol": 1e-8}
    return rotation(minimize(loss_and_gradient, np.zeros(scales.size), jac=True, method="L-BFGS-B", options=limits).x)


def _disjoint_pairs(size: int) -> Iterator[tuple[Array, Array]]:
    """The rounds of a round-robin tournament: the pairs in a round share no orbital, so they turn together."""
    seats = np.arange(size + size % 2)
    for _ in range(len(seats) - 1):
        first, second = seats[: len(seats) // 2], seats[::-1][: len(seats) // 2]
        playing = np.maximum(first, second) < size
        yield first[playing], second[playing]
        seats[1:] = np.roll(seats[1:], 1)
