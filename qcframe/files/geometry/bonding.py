"""Checks on structures from editors and databases, which may be drawings, or may leave hydrogens implicit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qcframe.files.geometry.record import Geometry
from qcframe.ground import elements
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError
from qcframe.ground.neighbours import bonded_pairs, covalent_radii, nearest_neighbours, pair_distances
from qcframe.ground.units import ANGSTROM_PER_BOHR

_VALENCES = {5: 3, 6: 4, 7: 3, 8: 2, 9: 1, 14: 4, 15: 3, 16: 2, 17: 1, 33: 3, 34: 2, 35: 1, 53: 1}
_CARBON, _OXYGEN = 6, 8
_SOFTNESS = 0.3 / ANGSTROM_PER_BOHR
_SHORTFALL = 0.65  # of a bond; orders from lengths leave benzene's carbons 0.9 short without hydrogens
_PILED_UP = 0.5  # bohr
_USUAL_LENGTHS = 0.6, 1.25  # of a bond, over the sum of the covalent radii


class Bond(NamedTuple):
    first: int
    second: int
    order: float = 1.0


def drawing_error() -> InputError:
    remedy = "Get 3D coordinates: PubChem's 3D conformer, or those that `obabel --gen3d` makes."
    return InputError("this is a 2D drawing, not a geometry", remedy)


def refuse_drawing(geometry: Geometry, bonds: Sequence[Bond], said_to_be_3d: bool = False) -> None:
    """A molecule may be flat, but then no carbon has four bonds, and bonds have their usual, differing lengths."""
    numbers, points = _arrays(geometry)
    if len(points) < 2 or np.ptp(points[:, 2]):
        return
    if not np.ptp(points, axis=0).any():
        raise InputError("every atom is at the same point, so this is not even a 2D drawing", drawing_error().remedy)
    pairs = np.array([bond[:2] for bond in bonds], int).reshape(-1, 2)
    if np.any(np.bincount(pairs.ravel(), minlength=len(numbers))[numbers == _CARBON] >= 4):
        raise drawing_error()
    if len(pairs) and not said_to_be_3d:
        lengths, usual = pair_distances(points, pairs), covalent_radii(numbers)[pairs].sum(axis=1)
        all_alike = np.ptp(lengths) < 0.01 * lengths.max() and np.ptp(usual) > 0.2 * usual.max()
        if all_alike or np.any((lengths < _USUAL_LENGTHS[0] * usual) | (lengths > _USUAL_LENGTHS[1] * usual)):
            raise drawing_error()


def bonds_from_lengths(geometry: Geometry) -> list[Bond]:
    """Pauling's orders, n = exp((r₁ + r₂ − d) / 0.3 Å), but at least 1: J. Am. Chem. Soc. 69, 542 (1947)."""
    numbers, points = _arrays(geometry)
    if len(points) < 2 or np.median(nearest_neighbours(points)[0]) < _PILED_UP:  # every pair would be a bond
        return []
    pairs = bonded_pairs(numbers, points)
    orders = np.exp((covalent_radii(numbers)[pairs].sum(axis=1) - pair_distances(points, pairs)) / _SOFTNESS).clip(1)
    return [Bond(first, second, order) for (first, second), order in zip(pairs.tolist(), orders.tolist(), strict=True)]


def remark_on_hydrogens(
    geometry: Geometry,
    charges: Mapping[int, int],
    bonds: Sequence[Bond] | None = None,
    nonbonding: Mapping[int, int] | None = None,
) -> None:
    """Look for atoms with fewer bonds than their valence. Without `bonds`, only C, N and O can be judged."""
    filled = [float((nonbonding or {}).get(index, 0)) for index in range(len(geometry.atoms))]
    for first, second, order in bonds_from_lengths(geometry) if bonds is None else bonds:
        filled[first] += order
        filled[second] += order
    short = [
        index
        for index, atom in enumerate(geometry.atoms)
        if (atom.number in _VALENCES if bonds is not None else _CARBON <= atom.number <= _OXYGEN)
        and _VALENCES.get(atom.number - charges.get(index, 0), 0) - filled[index] > _SHORTFALL
    ]
    unplaced_charges = abs((geometry.charge or 0) - sum(charges.values()))  # each may explain one short atom
    if len(short) > unplaced_charges:
        first_named = f"{elements.symbol(geometry.atoms[short[0]].number)}{short[0] + 1}"
        geometry.remarks.append(
            f"hydrogens seem to be missing: {len(short)} atom(s), starting with {first_named}, have too few bonds. "
            "qcframe adds none; `obabel -h` does."
        )


def doubt_odd_electrons(geometry: Geometry) -> None:
    """For formats that have no place for a radical, and in which charges are often left out."""
    if (geometry.protons_by_fragment().total() - (geometry.charge or 0)) % 2:
        geometry.doubts.setdefault("charge", "the number of electrons is odd, so the file may lack a charge.")


def _arrays(geometry: Geometry) -> tuple[Array, Array]:
    points = np.reshape(geometry.positions, (-1, 3)).clip(-1e9, 1e9) / ANGSTROM_PER_BOHR
    return np.array([atom.number for atom in geometry.atoms], int), points
