"""Give each orbital or normal mode its irrep, or none."""

from dataclasses import dataclass

import numpy as np

from qcframe import Array
from qcframe_symmetry.groups import PointGroup
from qcframe_symmetry.representation import Representation

PURE = 0.99
"""The share of its norm that a function must have in one irrep to bear that label."""


@dataclass(frozen=True, eq=False)
class Assignment:
    irreps: list[str | None]
    weights: Array
    """(irrep, function): ⟨i|P_Γ|i⟩."""

    @property
    def purity(self) -> Array:
        return np.minimum(self.weights.max(axis=0), 1)

    @property
    def mixed(self) -> list[int]:
        """The functions that are labelled only as members of a nearly degenerate set."""
        return [int(index) for index in np.flatnonzero(self.purity < PURE) if self.irreps[index]]


def degenerate_sets(levels: Array, window: float, occupations: Array | None = None) -> list[Array]:
    """Indices of functions of one occupation, in sets whose neighbouring levels are within `window`."""
    occupations = np.zeros(len(levels)) if occupations is None else occupations
    order = np.lexsort([levels, occupations])
    gaps = (np.diff(levels[order]) > window) | (np.diff(occupations[order]) > 0)
    return np.split(order, np.flatnonzero(gaps) + 1)


def assign_irreps(
    group: PointGroup, representation: Representation, vectors: Array, duals: Array, levels: Array, sets: list[Array]
) -> Assignment:
    """Label the columns of `vectors`, which have unit norm.

    Nearly degenerate functions of different irreps, such as the core orbitals of equivalent atoms, mix at the least
    noise. If such a set as a whole keeps the symmetry, its members get the irreps that it spans.
    """
    weights = group.projectors(representation.diagonals(duals, vectors))
    irreps = [group.irreps[column.argmax()] if column.max() >= PURE else None for column in weights.T]
    for members in sets:
        impure = [member for member in members if irreps[member] is None]
        if len(impure) > 1 and _closed(representation, vectors[:, members], duals[:, members]):
            spanned = _spanned(weights[:, impure], levels[impure])
            for member, irrep in zip(impure, spanned, strict=False):
                irreps[member] = group.irreps[irrep]
    return Assignment(irreps, weights)


def _closed(representation: Representation, vectors: Array, duals: Array) -> bool:
    """Whether every operation keeps these functions within their own span."""
    matrices = np.linalg.solve(duals.T @ vectors, representation.matrices(duals, vectors))
    return bool(np.abs(np.linalg.det(matrices)).min() > PURE)


def _spanned(weights: Array, levels: Array) -> list[int]:
    """An irrep for each function, in order of the irreps' mean levels; or none, if the weights are not whole."""
    totals = weights.sum(axis=1)
    counts = totals.round().astype(int)
    if counts.sum() != len(levels) or np.abs(totals - counts).max() > 0.25:
        return []
    order = np.argsort(weights @ levels / np.maximum(totals, 0.5))
    return np.repeat(order, counts[order]).tolist()
