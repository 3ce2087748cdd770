"""Harmonic normal modes (Wilson, Decius and Cross, Molecular Vibrations)."""

from typing import NamedTuple

import numpy as np

from qcframe import Array
from qcframe.units import ELECTRON_MASSES_PER_DALTON, WAVENUMBER_PER_HARTREE

_KM_PER_MOL = 974.8801  # N_A π / 3c² × e² / (4π ε₀ Da)
_OFF_AXIS = 0.02  # bohr; a molecule whose atoms all lie this near one line is linear


class NormalModes(NamedTuple):
    wavenumbers: Array
    """In cm⁻¹, ascending. An imaginary one is negative."""
    displacements: Array
    """∂x/∂Q, as (mode, atom, 3), for Q in bohr √Da."""

    def zero_point_energy(self) -> float:
        """½ Σ ħω over the real modes."""
        return float(self.wavenumbers.clip(0).sum()) / 2 / WAVENUMBER_PER_HARTREE

    def infrared_intensities(self, dipole_derivatives: Array) -> Array:
        """|∂μ/∂Q|² in km/mol, from ∂μ/∂x as (3 × atoms, 3)."""
        slopes = np.einsum("max,axc->mc", self.displacements, dipole_derivatives.reshape(-1, 3, 3))
        return _KM_PER_MOL * np.sum(slopes**2, axis=1)


def normal_modes(hessian: Array, coordinates: Array, masses: Array, anchored: bool = False) -> NormalModes:
    """Diagonalise H_ij / √(m_i m_j) in the space of motions that neither translate nor rotate the molecule.

    A molecule that its surroundings have `anchored` keeps all 3N motions.
    """
    roots = np.repeat(np.sqrt(masses), 3)
    rigid = _rigid_motions(coordinates, masses) * roots
    vibrations = np.linalg.svd(rigid)[2][0 if anchored else len(rigid) :] / roots
    curvatures, vectors = np.linalg.eigh(vibrations @ hessian @ vibrations.T)
    frequencies = np.sign(curvatures) * np.sqrt(np.abs(curvatures) / ELECTRON_MASSES_PER_DALTON)
    return NormalModes(frequencies * WAVENUMBER_PER_HARTREE, (vectors.T @ vibrations).reshape(-1, len(masses), 3))


def _rigid_motions(coordinates: Array, masses: Array) -> Array:
    """Three translations, and a rotation about each principal axis that moves an atom: (3, 5 or 6; 3 × atoms)."""
    centred = coordinates - np.average(coordinates, axis=0, weights=masses)
    axes = np.linalg.eigh(centred.T * masses @ centred)[1].T
    rotations = [np.cross(axis, centred) for axis in axes]
    moving = [rotation.ravel() for rotation in rotations if np.linalg.norm(rotation, axis=1).max() > _OFF_AXIS]
    return np.array([*np.tile(np.eye(3), len(masses)), *moving])
