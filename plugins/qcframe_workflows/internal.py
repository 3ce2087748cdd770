"""Set a distance, angle or dihedral by moving one side of a molecule rigidly."""

import numpy as np

from qcframe import Array, InputError, Molecule

_BOND_SLACK = 1.3  # atoms are bonded within this multiple of the sum of their covalent radii
_COLLINEAR = 1e-4  # the sine of an angle too straight to define a plane
_UNKNOWN_RADIUS = 3.0  # bohr


class InternalCoordinate:
    """The distance, angle or dihedral of two, three or four atoms, counted from 0."""

    def __init__(self, molecule: Molecule, atoms: tuple[int, ...]) -> None:
        self.atoms, self._molecule = atoms, molecule
        self.name = ("distance", "angle", "dihedral")[len(atoms) - 2]
        self._points = molecule.coordinates[list(atoms)]
        bonds = np.diff(self._points, axis=0)
        if not np.linalg.norm(bonds, axis=1).all():
            raise InputError(f"two atoms of the {self.name} coincide", "Start them apart, to give it a direction.")
        self._bonds = bonds / np.linalg.norm(bonds, axis=1, keepdims=True)
        self._normals = np.cross(self._bonds[:-1], self._bonds[1:])
        if self.name == "dihedral" and np.linalg.norm(self._normals, axis=1).min() < _COLLINEAR:
            raise InputError("three atoms of the dihedral lie in a line, so it is undefined", "Choose other atoms.")
        self._moving = _moving_atoms(molecule, atoms)

    def set_to(self, value: float) -> Molecule:
        """The molecule with this distance in bohr, or angle in radians."""
        coordinates = self._molecule.coordinates.copy()
        if self.name == "distance":
            coordinates[self._moving] += self._points[0] + value * self._bonds[0] - self._points[1]
        else:
            axis, present = self._bend() if self.name == "angle" else self._twist()
            pivot = self._points[-2]
            coordinates[self._moving] = pivot + _rotated(coordinates[self._moving] - pivot, axis, value - present)
        return self._molecule.moved_to(coordinates)

    def _bend(self) -> tuple[Array, float]:
        """The axis about which the angle opens, and its present value."""
        axis, sine = -self._normals[0], np.linalg.norm(self._normals[0])
        if sine < 1e-9:  # a straight molecule may bend in any plane
            axis = np.cross(self._bonds[0], np.eye(3)[np.abs(self._bonds[0]).argmin()])
        return axis / np.linalg.norm(axis), np.arctan2(sine, -self._bonds[0] @ self._bonds[1])

    def _twist(self) -> tuple[Array, float]:
        """Likewise for the dihedral, which is positive if clockwise, looking along the middle bond (IUPAC)."""
        near, far = self._normals
        return self._bonds[1], np.arctan2(np.cross(near, far) @ self._bonds[1], near @ far)


def _rotated(vectors: Array, axis: Array, angle: float) -> Array:
    """Rodrigues' formula."""
    along = np.outer(vectors @ axis, axis)
    return along + (vectors - along) * np.cos(angle) + np.cross(axis, vectors) * np.sin(angle)


def _moving_atoms(molecule: Molecule, atoms: tuple[int, ...]) -> list[int]:
    """The last atom and what hangs from it; for a dihedral, also what hangs from the third. Rings stay put."""
    from qcelemental import covalentradii
    from scipy.sparse.csgraph import connected_components

    radii = np.array([covalentradii.get(symbol, missing=_UNKNOWN_RADIUS) for symbol in molecule.symbols])
    bonded = molecule.distances() < _BOND_SLACK * (radii[:, None] + radii)
    split = 1 if len(atoms) == 2 else 2
    fixed, carried = list(atoms[:split]), list(atoms[split:])
    rest = np.setdiff1d(np.arange(molecule.n_atoms), atoms)
    count, branches = connected_components(bonded[np.ix_(rest, rest)], directed=False)
    moving = list(carried)
    for branch in (rest[branches == label] for label in range(count)):
        if bonded[np.ix_(branch, carried)].any() and not bonded[np.ix_(branch, fixed)].any():
            moving += branch.tolist()
    return moving
