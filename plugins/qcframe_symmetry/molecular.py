"""The symmetry of a molecule: its point group, where that group's axes lie, and the species of its vibrations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qcframe import Array, Basis, InputError, Molecule
from qcframe.units import ANGSTROM_PER_BOHR
from qcframe_symmetry.groups import PointGroup, point_group
from qcframe_symmetry.operations import handedness
from qcframe_symmetry.orientation import Elements, Orienter, frame_from
from qcframe_symmetry.search import common_line, find_candidates, groups_among, match_atoms

DEFAULT_TOLERANCE = 1e-3
LOOSE_TOLERANCE = 0.1
LARGEST_TOLERANCE = 0.5
SMALLEST_TOLERANCE = 1e-8

_SLACK = 4  # the exact operations on fitted axes miss by a little more than each operation fitted alone


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A molecule's point group, as `find_symmetry` returns it. Atoms count from 0."""

    molecule: Molecule = field(repr=False)
    """As it was given."""
    group: PointGroup
    """The group found within `tolerance`."""
    axes: Array = field(repr=False)
    """Rows are Mulliken's x, y and z, in the frame of the molecule, which is never moved."""
    permutations: Array = field(repr=False)
    """(operation, atom): the atom to which each operation takes each atom."""
    deviation: float
    """The smallest tolerance, in ångström, at which this group is found."""
    tolerance: float
    """That of the search, in ångström."""
    _kinds: Array = field(repr=False)

    def __post_init__(self) -> None:
        self.axes.setflags(write=False)
        self.permutations.setflags(write=False)

    @property
    def operations(self) -> Array:
        """The group's operations in the frame of the molecule. They act about the mean position of the atoms."""
        return self.axes.T @ self.group.operations @ self.axes

    @cached_property
    def looser(self) -> Symmetry | None:
        """The higher symmetry that a tolerance of 0.1 Å gives, if there is one."""
        if self.tolerance >= LOOSE_TOLERANCE:
            return None
        other = _detect(self.molecule, self._kinds, LOOSE_TOLERANCE)
        return other if _rank(other.group) > _rank(self.group) else None

    @cached_property
    def bonds(self) -> tuple[tuple[int, int], ...]:
        """The bonded pairs of atoms. Pairs that the group makes equivalent to a bond are among them."""
        pairs = np.array(self.molecule.bonds(), int).reshape(-1, 2)
        return tuple(map(tuple, np.unique(np.sort(self.permutations[:, pairs]).reshape(-1, 2), axis=0).tolist()))

    def vibrations(self) -> dict[str, int]:
        """The irreps of the normal modes: of the 3N displacements, less translations and rotations."""
        nuclei, operations = np.flatnonzero(~self.molecule.ghosts), self.operations
        if len(nuclei) < 2:
            return {}
        traces = np.trace(operations, axis1=1, axis2=2)
        line = common_line(self.molecule.coordinates[nuclei], self.tolerance / ANGSTROM_PER_BOHR)
        rotations = handedness(operations) * (traces if line is None else traces - operations @ line @ line)
        unmoved = np.sum(self.permutations[:, nuclei] == nuclei, axis=1)
        return self.group.reduce((unmoved - 1) * traces - rotations)

    def stretches(self) -> dict[str, int]:
        """The irreps spanned by the bond stretches."""
        return self.group.reduce(np.sum(self._bond_permutations == np.arange(len(self.bonds)), axis=1))

    def stretch_combinations(self) -> dict[str, Array]:
        """Symmetry-adapted stretches: for each irrep, orthonormal rows of coefficients, one for each of `bonds`."""
        if not self.bonds:
            return {}
        return self.group.adapted_combinations(np.eye(len(self.bonds), dtype=bool)[self._bond_permutations].mT)

    def _permutations_under(self, operations: Array) -> Array | None:
        """As `permutations`, for any operations in the molecule's frame; None if the molecule lacks one."""
        reach = _SLACK * self.tolerance / ANGSTROM_PER_BOHR
        return match_atoms(operations, _centred(self.molecule), self._kinds, reach)

    @cached_property
    def _bond_permutations(self) -> Array:
        pairs, place_values = np.array(self.bonds, int).reshape(-1, 2), [self.molecule.n_atoms, 1]
        return np.searchsorted(pairs @ place_values, np.sort(self.permutations[:, pairs]) @ place_values)


def find_symmetry(molecule: Molecule, tolerance: float = DEFAULT_TOLERANCE, *, basis: Basis | None = None) -> Symmetry:
    """The largest point group whose operations take every atom to within `tolerance` ångström of a like atom.

    Atoms are alike if they are of one element, both real or both ghosts, and of one mass. Given a `basis`, the symmetry
    is that of the electrons: atoms must carry the same shells, and masses do not matter.
    """
    if not SMALLEST_TOLERANCE <= tolerance <= LARGEST_TOLERANCE:
        raise InputError(
            f"the tolerance is {tolerance:g} Å", f"Choose one from {SMALLEST_TOLERANCE:g} to {LARGEST_TOLERANCE:g}."
        )
    return _detect(molecule, _atom_kinds(molecule, basis), tolerance)


def _atom_kinds(molecule: Molecule, basis: Basis | None) -> Array:
    traits: list[tuple[object, ...]] = list(zip(molecule.numbers.tolist(), molecule.ghosts.tolist(), strict=True))
    if basis is None and molecule.masses is not None:
        traits = [(*trait, mass) for trait, mass in zip(traits, molecule.masses.round(3).tolist(), strict=True)]
    for shell in basis.shells if basis else ():
        traits[shell.atom] += (shell.l, shell.spherical, shell.exponents, shell.coefficients)
    kinds: dict[object, int] = {}
    return np.array([kinds.setdefault(trait, len(kinds)) for trait in traits])


def _centred(molecule: Molecule) -> Array:
    return molecule.coordinates - molecule.coordinates.mean(axis=0)


def _rank(group: PointGroup) -> tuple[bool, int]:
    return group.order is None, len(group.operations)


def _detect(molecule: Molecule, kinds: Array, tolerance: float) -> Symmetry:
    positions, limit = _centred(molecule), tolerance / ANGSTROM_PER_BOHR
    for name, axes, error in _proposals(molecule, positions, kinds, limit):
        group = point_group(name)
        permutations = match_atoms(axes.T @ group.operations @ axes, positions, kinds, _SLACK * limit)
        if permutations is not None:
            return Symmetry(molecule, group, axes, permutations, error * ANGSTROM_PER_BOHR, tolerance, kinds)
    return Symmetry(molecule, point_group("C1"), np.eye(3), np.arange(len(kinds))[None], 0.0, tolerance, kinds)


def _proposals(molecule: Molecule, positions: Array, kinds: Array, limit: float) -> Iterator[tuple[str, Array, float]]:
    """Groups that may fit, the highest first: each one's name, axes and worst error."""
    line = common_line(positions, limit)
    if np.abs(positions).max() < 1e-9:
        yield "Kh", np.eye(3), 0.0
    elif line is not None:
        bend = 2 * float(np.linalg.norm(np.cross(positions, line), axis=1).max())
        inverted = match_atoms(-np.eye(3)[None], positions, kinds, limit)
        if inverted is not None:
            offset = float(np.linalg.norm(positions + positions[inverted[0]], axis=1).max())
            yield "Dinfh", frame_from(line), max(bend, offset)
        yield "Cinfv", frame_from(line), bend
    else:
        candidates = find_candidates(positions, kinds, limit)
        orienter, orders = Orienter(molecule, positions, 2 * limit), candidates.orders()
        for members in groups_among(candidates):
            elements = Elements(candidates.matrices[members], orders[members])
            for axes in orienter.frames(elements):
                yield elements.name, axes, float(candidates.errors[members].max())
