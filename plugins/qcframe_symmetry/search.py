"""Find the operations that map a set of atoms onto itself, and the groups among them.

Positions are relative to the centroid, which every operation leaves in place. Atoms of equal `kinds` may be exchanged.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qcframe import Array

_PAIRS_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class Candidates:
    """Approximate operations, with the identity first."""

    matrices: Array
    errors: Array
    """How far from its partner each leaves the worst atom."""
    table: Array
    """The index of each product, or −1 where that is not among them. It comes from permutations, so it is exact."""

    def orders(self) -> Array:
        """The lowest power of each that is the identity, for those that lie in a group."""
        indices = powers = np.arange(len(self.table))
        orders = np.zeros_like(indices)
        for exponent in indices + 1:
            orders[(powers == 0) & (orders == 0)] = exponent
            powers = self.table[powers, indices]
        return orders


def match_atoms(operations: Array, positions: Array, kinds: Array, reach: float) -> Array | None:
    """The atom to which each operation takes each atom, (operation, atom); None if one lands out of `reach`."""
    images = (positions @ operations.mT).reshape(-1, 3)
    image_kinds = np.tile(kinds, len(operations))
    partners = np.empty(len(images), int)
    half_squares, step = np.sum(positions**2, axis=1) / 2, max(1, _PAIRS_AT_ONCE // len(positions))
    for start in range(0, len(images), step):
        rows = slice(start, start + step)
        distances = np.where(image_kinds[rows, None] == kinds, half_squares - images[rows] @ positions.T, np.inf)
        partners[rows] = distances.argmin(axis=1)
        if np.linalg.norm(images[rows] - positions[partners[rows]], axis=1).max() > reach:
            return None
    permutations = partners.reshape(len(operations), -1)
    return permutations if np.all(np.sort(permutations) == np.arange(len(positions))) else None


def common_line(positions: Array, tolerance: float) -> Array | None:
    """The direction of a line about which any rotation leaves every atom within the tolerance, if there is one."""
    centred = positions - positions.mean(axis=0)
    direction = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return direction if 2 * np.linalg.norm(np.cross(centred, direction), axis=1).max() <= tolerance else None


def find_candidates(positions: Array, kinds: Array, tolerance: float) -> Candidates:
    """Every operation of a non-linear molecule. Its handedness, and where it takes two well-placed atoms, fix each."""
    first = int(np.linalg.norm(positions, axis=1).argmax())
    second = int(np.linalg.norm(np.cross(positions, positions[first]), axis=1).argmax())
    frame = _frame(positions[first], positions[second])
    found = {(first, second, 1): (np.eye(3), 0.0, np.arange(len(positions)))}
    for pair in _congruent_pairs(positions, kinds, first, second, tolerance):
        for hand in (1, -1):
            rough = _frame(*positions[list(pair)]).T * [1, 1, hand] @ frame
            matched = match_atoms(rough[None], positions, kinds, 8 * tolerance)
            if matched is None:
                continue
            permutation = matched[0]
            matrix = _best_fit(positions, positions[permutation], hand)
            error = float(np.linalg.norm(positions @ matrix.T - positions[permutation], axis=1).max())
            if error <= tolerance:
                found.setdefault((permutation[first], permutation[second], hand), (matrix, error, permutation))
    matrices, errors, permutations = map(np.array, zip(*found.values(), strict=True))
    index = {key: number for number, key in enumerate(found)}
    table = [
        [index.get((moved[a], moved[b], hand * other_hand), -1) for a, b, other_hand in found]
        for (_, _, hand), moved in zip(found, permutations.tolist(), strict=True)
    ]
    return Candidates(matrices, errors, np.array(table))


def groups_among(candidates: Candidates) -> Iterator[Array]:
    """The subsets that are groups: the largest first, and among equals the one that fits best.

    Near the tolerance, two operations can pass while their product fails, so the whole set need not be one.
    """
    table = candidates.table
    if table.min() >= 0:
        yield np.arange(len(table))
    waiting: list[tuple[int, ...]] = [(0,)]
    groups = set(waiting)
    while waiting:
        group = waiting.pop()
        untried = set(range(len(table))).difference(group)
        while untried:
            extra = untried.pop()
            untried.difference_update(table[extra, list(group)].tolist())  # a coset adds nothing new
            larger = _closure(table, np.array([*group, extra]))
            if larger is not None and larger not in groups:
                groups.add(larger)
                waiting.append(larger)
    yield from map(np.array, sorted(groups, key=lambda group: (-len(group), candidates.errors[list(group)].max())))


def _closure(table: Array, members: Array) -> tuple[int, ...] | None:
    while True:
        products = np.unique(table[np.ix_(members, members)])
        if products[0] < 0:
            return None
        if len(products) <= len(members):
            return tuple(products.tolist())
        members = products


def _congruent_pairs(
    positions: Array, kinds: Array, first: int, second: int, tolerance: float
) -> Iterator[tuple[int, int]]:
    radii = np.linalg.norm(positions, axis=1)
    like_first, like_second = (
        np.flatnonzero((kinds == kinds[atom]) & (np.abs(radii - radii[atom]) <= tolerance)) for atom in (first, second)
    )
    separations = np.linalg.norm(positions[like_first, None] - positions[like_second], axis=-1)
    wanted = np.linalg.norm(positions[first] - positions[second])
    for row, column in np.argwhere(np.abs(separations - wanted) <= 2 * tolerance):
        if np.linalg.norm(np.cross(positions[like_first[row]], positions[like_second[column]])) > 0:
            yield like_first[row], like_second[column]


def _frame(along: Array, beside: Array) -> Array:
    normal = np.cross(along, beside)
    axes = np.array([along, np.cross(normal, along), normal])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _best_fit(positions: Array, targets: Array, hand: int) -> Array:
    """The orthogonal matrix of determinant `hand` that best maps positions to targets (Kabsch, 1976)."""
    left, _, right = np.linalg.svd(targets.T @ positions)
    return left * [1, 1, hand * np.sign(np.linalg.det(left @ right))] @ right
