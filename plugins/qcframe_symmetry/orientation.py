"""Name a group of approximate operations, and place Mulliken's axes (J. Chem. Phys. 23, 1997 (1955)) on the molecule.

The choice of axes decides between labels such as B1 and B2. It depends on the molecule's shape alone, never on its
orientation or the order of its atoms.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qcframe import Array, Molecule
from qcframe_symmetry.operations import POLYHEDRAL, axis_of, handedness

Score = Callable[[Array], ArrayLike]


def frame_from(z: Array, x: Array | None = None) -> Array:
    """Right-handed axes as rows. If x is free, it stays as near to an axis of the input as it can."""
    z = z * np.sign(z[np.abs(z).argmax()])
    x = np.eye(3)[np.abs(z).round(6).argmin()] if x is None else x * np.sign(x[np.abs(x).argmax()])
    y = np.cross(z, x) / np.linalg.norm(np.cross(z, x))
    return np.array([np.cross(y, z), y, z]) + 0.0


class Elements:
    """The axes and mirror planes of a finite group, given its matrices and the order of each."""

    def __init__(self, matrices: Array, orders: Array) -> None:
        self._matrices, self._orders = matrices, orders
        self._proper, self._traces = handedness(matrices) > 0, np.trace(matrices, axis1=1, axis2=2)
        involutions = ~self._proper & (orders == 2)
        self.has_inversion = bool(np.any(involutions & (self._traces < -1)))
        self.mirrors = [axis_of(matrix) for matrix in matrices[involutions & (self._traces > -1)]]
        self.highest = int(orders[self._proper].max())

    def axes(self, order: int, proper: bool = True) -> list[Array]:
        """The axes of the operations of this order. Those of large angle, whose axes are surest, are first."""
        chosen = np.flatnonzero((self._orders == order) & (self._proper == proper))
        return [
            axis_of(self._matrices[index]) for index in chosen[np.argsort(self._traces[chosen].round(3), stable=True)]
        ]

    @cached_property
    def name(self) -> str:
        rotations, n, mirrors = int(self._proper.sum()), self.highest, len(self.mirrors)
        chiral = bool(self._proper.all())
        if rotations > 2 * n:
            return {3: "T", 4: "O"}.get(n, "I") + ("" if chiral else "h" if self.has_inversion else "d")
        if rotations == 2 * n:
            return f"D{n}" + ("" if chiral else "h" if mirrors > n else "d")
        if chiral:
            return f"C{n}"
        if n == 1:
            return "Cs" if mirrors else "Ci"
        return {0: f"S{2 * n}", 1: f"C{n}h"}.get(mirrors, f"C{n}v")


class Orienter:
    """Chooses among a molecule's symmetry elements. An atom within `reach` of one lies on it."""

    def __init__(self, molecule: Molecule, positions: Array, reach: float) -> None:
        self.molecule, self.positions, self.reach = molecule, positions, reach

    def frames(self, elements: Elements) -> list[Array]:
        """Axes, as rows, on which the group has its standard form. In I and Ih, it is one of the two returned."""
        name = elements.name
        if name in ("C1", "Ci"):
            return [np.eye(3)]
        if name == "Cs":
            return [frame_from(elements.mirrors[0])]
        if name in POLYHEDRAL:
            axes = elements.axes(4 if name[0] == "O" else 2)
            z = max(axes, key=lambda axis: abs(axis[2]))
            across = sorted(_perpendicular(axes, z, 0.15), key=lambda axis: -abs(axis[0]))
            return [frame_from(z, x) for x in across[:2]]
        if name in ("D2", "D2h"):
            return [self._three_twofold_axes(elements.axes(2))]
        z = (elements.axes(4, proper=False) if name == "D2d" else elements.axes(elements.highest))[0]
        if name[0] == "D":
            return [frame_from(z, self._main_axis(_one_of_each_class(_perpendicular(elements.axes(2), z), name)))]
        if name.endswith("v"):
            normal = self._main_plane(_one_of_each_class(elements.mirrors, name))
            return [frame_from(z, normal if name == "C2v" else np.cross(normal, z))]
        return [frame_from(z)]

    def _three_twofold_axes(self, axes: list[Array]) -> Array:
        """z passes through most atoms, and x is normal to the plane that holds most."""
        in_plane = [axis for axis in axes if not self._on_plane(axis).all()] or axes
        z = self._main_axis(in_plane)
        return frame_from(z, self._main_plane(_perpendicular(axes, z)))

    def _main_axis(self, axes: list[Array]) -> Array:
        """The one through most atoms; else across most bonds; else through, or else near, the heaviest atoms."""
        numbers = self.molecule.numbers
        scores: list[Score] = [
            lambda axis: self._on_axis(axis).sum(),
            lambda axis: self._on_axis(axis, self._bond_midpoints).sum(),
            lambda axis: numbers @ self._on_axis(axis),
            lambda axis: numbers @ (self.positions @ axis) ** 8,
        ]
        return _best(axes, scores)

    def _main_plane(self, normals: list[Array]) -> Array:
        """The normal of the one that holds most atoms; else the heaviest; else that lies nearest to them."""
        numbers = self.molecule.numbers
        scores: list[Score] = [
            lambda normal: self._on_plane(normal).sum(),
            lambda normal: numbers @ self._on_plane(normal),
            lambda normal: numbers @ np.exp(-np.abs(self.positions @ normal)),
        ]
        return _best(normals, scores)

    def _on_axis(self, axis: Array, points: Array | None = None) -> Array:
        return np.linalg.norm(np.cross(self.positions if points is None else points, axis), axis=1) < self.reach

    def _on_plane(self, normal: Array) -> Array:
        return np.abs(self.positions @ normal) < self.reach

    @cached_property
    def _bond_midpoints(self) -> Array:
        return self.positions[np.array(self.molecule.bonds(), int).reshape(-1, 2)].mean(axis=1)


def _perpendicular(axes: list[Array], z: Array, slack: float = 0.5) -> list[Array]:
    return [axis for axis in axes if abs(axis @ z) < slack]


def _one_of_each_class(directions: list[Array], name: str) -> list[Array]:
    """Of the C2 axes or mirrors around the principal axis, neighbours differ in class if n is even, except in Dnd."""
    first = max(directions, key=lambda direction: np.abs(direction).max())
    nearest = sorted(directions, key=lambda direction: -abs(direction @ first))
    return nearest[: 1 if len(directions) % 2 or name.endswith("d") else 2]


def _best(directions: list[Array], scores: Sequence[Score]) -> Array:
    """Each score is consulted only to settle a tie in those before it."""
    for score in scores:
        if len(directions) > 1:
            values = np.array([score(direction) for direction in directions])
            directions = [directions[index] for index in np.flatnonzero(values == values.max())]
    return directions[0]
