"""From a guessed density to the first orbitals."""

import numpy as np

from qcframe.arrays import Array
from qcframe.scf.mean_field import MeanField

_IDEMPOTENT = 1e-6
_TIE_BREAK = 1e-7


def guessed_orbitals(field: MeanField, density: Array, tolerance: float) -> Array:
    """The orbitals of `density` if it is a determinant's, and else those of the Fock matrix that it gives."""
    density = density.mean(axis=0, keepdims=True) if len(field.occupations) == 1 else density
    if _is_idempotent(density, field.provider.overlap()):
        return natural_orbitals(field, density)
    fock = field.build(density, tolerance)[1]
    fock = fock.mean(axis=0, keepdims=True) if field.restricted else fock
    # Degenerate orbitals then lie along the axes, the same in every run, and not as rounding happens to mix them.
    return field.occupy(fock + np.diag(_TIE_BREAK * np.arange(fock.shape[1])))[0]


def natural_orbitals(field: MeanField, density: Array) -> Array:
    """The eigenvectors of the density, fullest first."""
    density = density.mean(axis=0, keepdims=True) if field.restricted else density
    SX = field.provider.overlap() @ field.X
    return np.linalg.eigh(-SX.T @ density @ SX)[1]


def mix_homo_lumo(orbitals: Array, occupations: Array) -> Array:
    """Rotate each channel's HOMO by 45° towards its LUMO: forwards for alpha, backwards for beta."""
    mixed = orbitals.copy()
    for C, count, sign in zip(mixed, occupations.sum(axis=1).astype(int), (1, -1), strict=False):
        if 0 < count < len(C):
            C[:, count - 1 : count + 1] @= np.array([[1, -sign], [sign, 1]]) / np.sqrt(2)
    return mixed


def _is_idempotent(density: Array, overlap: Array) -> bool:
    """tr(DS − DSDS) = Σ n (1 − n), for each spin."""
    DS = density @ overlap
    return bool(np.all(np.abs(np.einsum("spp->s", DS) - np.einsum("spq,sqp->s", DS, DS)) < _IDEMPOTENT))
