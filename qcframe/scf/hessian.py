"""First and second derivatives of the energy with respect to rotations of the orbitals."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from qcframe.arrays import Array
from qcframe.errors import InputError
from qcframe.linalg import solve_symmetric
from qcframe.scf.mean_field import MeanField, State, density_of
from qcframe.scf.terms import Term, both_spins

ROUGH_RESPONSE, FINE_RESPONSE = 1e-5, 1e-8
"""Tolerances for products that steer a search, and for those that must tell a zero mode from an instability."""


class OrbitalHessian:
    """∂²E/∂κ² for orbitals C exp(κ), with κ antisymmetric. `SCFSolver.hessian` makes one from a wavefunction.

    A vector lists the κ_pq for which p is emptier than q. With n the occupations, δD = [κ, n] and G the response
    of the Fock matrix (Helgaker, Jørgensen and Olsen, Molecular Electronic-Structure Theory, section 10.8):

        gradient = Σ_σ 2 [F, n]        H κ = Σ_σ [F, δD] + [[F, κ] + 2 G[δD], n]

    `coefficients` are (channel, n, m), `occupations` (spin, m), and `fock` is (spin, m, m) in those orbitals.
    """

    def __init__(self, terms: Sequence[Term], coefficients: Array, occupations: Array, fock: Array) -> None:
        self._terms, self._C, self._F = terms, coefficients, fock
        self._density = density_of(coefficients, occupations)
        self._steps = occupations[:, None, :] - occupations[:, :, None]  # [A, n] = A * steps
        self._signs = np.ones((len(occupations), 1, 1))
        self._free = self._sum_spins(self._steps) > 0
        energies = np.einsum("spp->sp", fock)
        gaps = energies[:, :, None] - energies[:, None, :]
        self.diagonal: Array = self._sum_spins(2 * gaps * self._steps)[self._free]
        """The part of the diagonal that orbital energies give."""
        self.gradient: Array = self._pack(2 * fock * self._steps)

    def multiply(self, vectors: Array, tolerance: float = 0.0) -> Array:
        """H κ for each row, from one batched response of each term."""
        F, kappa = self._F, self._signs * self._unpack(vectors)
        change = kappa * self._steps
        G = self._C.mT @ self._response(self._to_basis(change), tolerance) @ self._C
        F_change, F_kappa = F @ change, F @ kappa
        return self._pack(F_change - F_change.mT + (F_kappa + F_kappa.mT + 2 * G) * self._steps)

    def density_response(self, operators: Array, tolerance: float = 1e-6) -> Array:
        """∂D^σ/∂λ, (batch, 2, n, n), when λ times each operator (batch, n, n) is added to h: coupled-perturbed SCF."""
        forces = -self._pack(2 * (self._C.mT @ operators[:, None] @ self._C) * self._steps)
        rotations, converged = solve_symmetric(self.multiply, self.diagonal, forces, tolerance=tolerance)
        if not converged:
            raise InputError(
                "the coupled-perturbed equations did not converge",
                "The state may be degenerate or unstable: check that the SCF converged to a minimum.",
            )
        changes = self._to_basis(self._unpack(rotations) * self._steps)
        return np.repeat(changes, 2 // changes.shape[1], axis=1)

    def rotation(self, vector: Array) -> Array:
        """exp(κ) = cos θ + κ sin(θ)/θ with θ² = −κ², as (channel, m, m)."""
        kappa = self._unpack(vector[None])[0]
        squares, V = np.linalg.eigh(kappa.mT @ kappa)
        theta = np.sqrt(np.abs(squares))[:, None, :]
        return (V * np.cos(theta) + kappa @ V * np.sinc(theta / np.pi)) @ V.mT

    def triplet(self) -> OrbitalHessian:
        """The Hessian of a closed shell for rotations that are opposite for the two spins."""
        other = copy(self)
        other._steps, other._signs = both_spins(self._steps), np.array([1.0, -1.0]).reshape(2, 1, 1)
        return other

    def _response(self, changes: Array, tolerance: float) -> Array:
        return np.asarray(sum(term.response(self._density, changes, tolerance) for term in self._terms))

    def _to_basis(self, changes: Array) -> Array:
        changes = self._C @ changes @ self._C.mT
        return (changes + changes.mT) / 2  # exactly symmetric, which providers can exploit

    def _sum_spins(self, matrices: Array) -> Array:
        """From (..., spin, m, m) to (..., channel, m, m)."""
        return matrices if len(self._C) == 2 else 2 * matrices.mean(axis=-3, keepdims=True)

    def _pack(self, matrices: Array) -> Array:
        return self._sum_spins(self._signs * matrices)[..., self._free]

    def _unpack(self, vectors: Array) -> Array:
        kappa = np.zeros((len(vectors), *self._free.shape))
        kappa[:, self._free] = vectors
        return kappa - kappa.mT


def hessian_at(field: MeanField, state: State) -> OrbitalHessian:
    """The Hessian in the state's orbitals, which should be canonical for its diagonal to be a good guide."""
    C = state.orbitals
    return OrbitalHessian(field.terms, field.X @ C, state.occupations, C.mT @ state.spin_fock @ C)
