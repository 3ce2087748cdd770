"""Orbital labels such as 1t2, the configuration, and the term symbol of a determinant."""

import numpy as np

from qcframe import Array, Orbitals
from qcframe_symmetry.assignment import PURE, Assignment
from qcframe_symmetry.continuous import ATOMIC_LETTERS
from qcframe_symmetry.groups import PointGroup
from qcframe_symmetry.representation import Representation

BROKEN = "?"


def orbital_labels(group: PointGroup, assignment: Assignment, energies: Array) -> list[str]:
    """Each irrep's levels, numbered upwards. A broken orbital counts towards each irrep by its weight in it."""
    labels = [BROKEN] * len(energies)
    below = np.zeros(len(group.irreps))
    for orbital in np.argsort(energies, stable=True):
        irrep = assignment.irreps[orbital]
        if irrep is None:
            below += assignment.weights[:, orbital]
            continue
        row = group.irreps.index(irrep)
        number = round(below[row]) // group.dimension(irrep) + 1
        below[row] += 1
        if group.name == "Kh":
            labels[orbital] = f"{number + ATOMIC_LETTERS.index(irrep[0])}{irrep[0].lower()}"
        else:
            labels[orbital] = f"{number}{irrep.lower().rstrip('+')}"
    return labels


def configuration(labels: list[list[str]], orbitals: Orbitals) -> str | None:
    """Such as "1a1^2 2a1^2 1t2^6"; None if an occupied orbital breaks the symmetry."""
    electrons: dict[str, float] = {}
    for names, energies, occupations in zip(labels, orbitals.energies, orbitals.occupations, strict=True):
        for orbital in np.argsort(energies, stable=True):
            if occupations[orbital] > 0:
                electrons[names[orbital]] = electrons.get(names[orbital], 0.0) + occupations[orbital]
    return None if BROKEN in electrons else " ".join(f"{name}^{count:g}" for name, count in electrons.items())


def state_irrep(group: PointGroup, representation: Representation, orbitals: Orbitals, overlap: Array) -> str | None:
    """The irrep that holds the determinant, if one does, from ⟨Φ|g|Φ⟩ = Π_σ det⟨i|g|j⟩ over occupied orbitals."""
    if not np.array_equal(orbitals.occupations, orbitals.occupations.round()):
        return None
    expectations = np.ones(representation.size)
    for spin in (0, 1):
        occupied, _ = orbitals.occupied(spin)
        expectations *= np.linalg.det(representation.matrices(overlap @ occupied, occupied))
    weights = group.projectors(expectations)
    return group.irreps[weights.argmax()] if weights.max() >= PURE else None
