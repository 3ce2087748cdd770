"""Orbital symmetries as correlation programs want them: in a subgroup of D2h, with Molpro's numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from qcframe import Array, Basis, Orbitals
from qcframe_symmetry.assignment import degenerate_sets
from qcframe_symmetry.groups import point_group
from qcframe_symmetry.molecular import Symmetry
from qcframe_symmetry.representation import Representation

# Largest first. With these numbers less one, a direct product is an exclusive or.
MOLPRO_ORDER = {
    "D2h": ("Ag", "B3u", "B2u", "B1g", "B1u", "B2g", "B3g", "Au"),
    "C2v": ("A1", "B1", "B2", "A2"),
    "C2h": ("Ag", "Au", "Bu", "Bg"),
    "D2": ("A", "B3", "B2", "B1"),
    "Cs": ("A'", "A''"),
    "C2": ("A", "B"),
    "Ci": ("Ag", "Au"),
}

_DEGENERATE = 1e-3  # hartree
_IMPURITY = 1e-10  # programs drop the integrals that symmetry forbids, so labels must be stricter than for a report


@dataclass(frozen=True, eq=False)
class AbelianOrbitals:
    point_group: str
    orbitals: Orbitals
    """The same determinant and levels, with orbitals rotated so that each has one irrep."""
    orbsym: Array
    """(channel, orbital), from 1."""


def adapt_orbitals(symmetry: Symmetry, basis: Basis, orbitals: Orbitals, overlap: Array) -> AbelianOrbitals:
    """The orbitals in the largest subgroup of D2h that both they and the molecule have."""
    frames = list(_frames(symmetry, basis, orbitals))
    for name, irreps in MOLPRO_ORDER.items():
        group = point_group(name)
        for axes in frames:
            operations = axes.T @ group.operations @ axes
            permutations = symmetry._permutations_under(operations)
            if permutations is None:
                continue
            representation = Representation(basis.shells, operations, permutations)
            characters = np.array([group.character(irrep) for irrep in irreps]) / len(irreps)
            channels = zip(orbitals.coefficients, orbitals.energies, orbitals.occupations, strict=True)
            rotated = [_rotate(representation, characters, overlap, *channel) for channel in channels]
            weights = np.array([characters @ representation.diagonals(overlap @ c, c) for c in rotated])
            if np.abs(weights - weights.round()).max() < _IMPURITY:
                return AbelianOrbitals(name, replace(orbitals, coefficients=np.array(rotated)), weights.argmax(1) + 1)
    return AbelianOrbitals("C1", orbitals, np.ones(orbitals.energies.shape, int))


def _rotate(
    representation: Representation, characters: Array, overlap: Array, vectors: Array, energies: Array, filling: Array
) -> Array:
    """Among orbitals of one occupation, separate the irreps exactly, then make each irrep's canonical again.

    This also removes the noise that an SCF leaves between close levels. If it would shift a level, it is not done.
    """
    rotated, numbering = vectors.copy(), np.arange(len(characters)) @ characters
    for members in degenerate_sets(energies, np.inf, filling):
        block, levels = vectors[:, members], energies[members]
        separator = np.tensordot(numbering, representation.matrices(overlap @ block, block), 1)
        numbers, adapted = np.linalg.eigh(separator + separator.T)
        spaces = [adapted[:, (numbers / 2).round() == number] for number in np.unique((numbers / 2).round())]
        mixing = np.hstack([space @ np.linalg.eigh(space.T * levels @ space)[1] for space in spaces])
        mixing = mixing[:, np.argsort((levels @ mixing**2).round(6), stable=True)]
        if np.abs(levels @ mixing**2 - levels).max() < _DEGENERATE:
            rotated[:, members] = block @ mixing * np.where(np.diag(mixing) < 0, -1, 1)
    return rotated


def _frames(symmetry: Symmetry, basis: Basis, orbitals: Orbitals) -> Iterator[Array]:
    """Mulliken's axes, and those of the density, which matter when an open shell has picked its own direction.

    Atoms or spins may lean in ways that cancel in the sum, so the least symmetric p shell of either spin is tried too.
    """
    p_starts = basis.offsets[[index for index, shell in enumerate(basis.shells) if shell.l == 1]]
    shapes = [density[p : p + 3, p : p + 3] for density in orbitals.density() for p in p_starts]
    frames = [symmetry.axes]
    if shapes:
        for shape in sum(shapes), max(shapes, key=lambda shape: np.diff(np.linalg.eigvalsh(shape)).min()):
            axes = np.linalg.eigh(shape)[1].T
            frames.append(axes[np.argsort(np.abs(axes @ symmetry.axes[2]))])
    for axes in frames:
        yield from (axes, axes[[2, 1, 0]], axes[[2, 0, 1]])
