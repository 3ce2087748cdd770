"""Occupations that the user fixes, for excited and ionised states."""

import numpy as np

from qcframe.blocks.scf.mean_field import MeanField, density_of
from qcframe.blocks.scf.options import Occupied
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError


class MaximumOverlap(MeanField):
    """Fills the orbitals that overlap most with the first ones, wherever their energies lie.

    Barca, Gilbert and Gill, J. Chem. Theory Comput. 14, 1501 (2018).
    """

    def __init__(self, field: MeanField, orbitals: Array) -> None:
        super().__init__(field.provider, field.terms, field.restricted, field.X)
        density = density_of(orbitals, self.occupations)
        self._reference = density.mean(axis=0, keepdims=True) if self.restricted else density

    def occupy(self, fock: Array) -> tuple[Array, Array]:
        orbitals, occupations = super().occupy(fock)
        return _fullest_first(orbitals, np.einsum("cpi,cpi->ci", orbitals, self._reference @ orbitals)), occupations


def chosen_occupations(occupied: Occupied, electrons: tuple[int, int], size: int, restricted: bool) -> Array:
    """The option as (channel, orbital), or an `InputError` if no determinant has it."""
    alpha, beta = occupied.alpha, occupied.beta
    if restricted and electrons[0] == electrons[1]:
        alpha, beta = alpha or beta, beta or alpha
    chosen = np.zeros((2, size))
    for row, spin, numbers, count in zip(chosen, ("alpha", "beta"), (alpha, beta), electrons, strict=True):
        numbers = tuple(range(1, count + 1)) if numbers is None else numbers
        if len(numbers) != count:
            raise InputError(
                f"occupied.{spin} lists {len(numbers)} orbitals, but there are {count} {spin} electrons",
                "List one orbital for each, or change the charge or multiplicity.",
            )
        if max(numbers, default=0) > size:
            raise InputError(f"occupied.{spin} names orbital {max(numbers)}", f"Use orbitals 1 to {size}.")
        row[np.array(numbers, dtype=int) - 1] = 1
    if restricted and np.any(chosen[1] > chosen[0]):
        raise InputError(
            "in restricted orbitals, each beta electron shares its orbital with an alpha electron",
            "List those orbitals in occupied.alpha too, or use an unrestricted solver such as uhf.",
        )
    return chosen.mean(axis=0, keepdims=True) if restricted else chosen


def excite(field: MeanField, orbitals: Array, occupied: Occupied) -> Array:
    """The orbitals, with the chosen ones in the places that are filled."""
    return _fullest_first(
        orbitals, chosen_occupations(occupied, field.provider.n_electrons, orbitals.shape[2], field.restricted)
    )


def _fullest_first(orbitals: Array, weights: Array) -> Array:
    return np.take_along_axis(orbitals, np.argsort(-weights, kind="stable")[:, None, :], axis=2)
