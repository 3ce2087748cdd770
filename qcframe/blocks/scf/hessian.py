"""First and second derivatives of the energy with respect to rotations of the orbitals."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from qcframe.blocks.scf.mean_field import MeanField, State
from qcframe.blocks.scf.response import Response
from qcframe.door.interfaces.term import Term
from qcframe.ground.arrays import Array

ROUGH_RESPONSE, FINE_RESPONSE = 1e-5, 1e-8
"""Tolerances for products that steer a search, and for those that must tell a zero mode from an instability."""


class OrbitalHessian:
    """∂²E/∂κ² for orbitals C exp(κ), with κ antisymmetric. `SCFSolver.hessian` makes one from a wavefunction.

    It is the A + B of `Response`, in angles rather than normalised amplitudes: 4 (A + B) for a closed shell, and
    2 (A + B) if unrestricted. A vector lists the κ_pq for which p is emptier than q.

    `coefficients` are (channel, n, m), `occupations` (spin, m), and `fock` is (spin, m, m) in those orbitals.
    """

    def __init__(self, terms: Sequence[Term], coefficients: Array, occupations: Array, fock: Array) -> None:
        """`terms` are those whose sum is the energy."""
        self._response = response = Response(terms, coefficients, occupations, fock)
        self._norms = response._norms
        self.diagonal: Array = 2 * self._norms**2 * response.gaps
        """The part of the diagonal that orbital energies give."""
        self.gradient: Array = 2 * self._norms * response._pack(fock * response._steps)
        """∂E/∂κ = Σ_σ 2 [F, n], with n the occupations."""

    def multiply(self, vectors: Array, tolerance: float = 0.0) -> Array:
        """H κ for each row, from one batched response of each term."""
        return 2 * self._norms * self._response.a_plus_b(self._norms * vectors, tolerance)

    def density_response(self, operators: Array, tolerance: float = 1e-6) -> Array:
        """∂D^σ/∂λ, (batch, 2, n, n), when λ times each operator (batch, n, n) is added to h: coupled-perturbed SCF."""
        rotations, _ = self._response.solve(-self._response.vectors(operators), tolerance=tolerance / 3)
        return self._response.densities(rotations, rotations)

    def rotation(self, vector: Array) -> Array:
        """exp(κ) = cos θ + κ sin(θ)/θ with θ² = −κ², as (channel, m, m)."""
        lower = self._response._unpack(self._norms * vector[None])[0]
        kappa = lower - lower.mT
        squares, V = np.linalg.eigh(kappa.mT @ kappa)
        theta = np.sqrt(np.abs(squares))[:, None, :]
        return (V * np.cos(theta) + kappa @ V * np.sinc(theta / np.pi)) @ V.mT

    def triplet(self) -> OrbitalHessian:
        """The Hessian of a closed shell for rotations that are opposite for the two spins."""
        other = copy(self)
        other._response = self._response.triplet()
        return other


def hessian_at(field: MeanField, state: State) -> OrbitalHessian:
    """The Hessian in the state's orbitals, which should be canonical for its diagonal to be a good guide."""
    C = state.orbitals
    return OrbitalHessian(field.terms, field.X @ C, state.occupations, C.mT @ state.spin_fock @ C)
