"""Classes and characters of a finite group, from its multiplication table alone."""

import numpy as np

from qcframe import Array


def conjugacy_classes(table: Array) -> list[Array]:
    """The sets {h g h⁻¹}, as indices of operations. The identity is operation 0."""
    inverses = table.argmin(axis=1)
    lowest_conjugate = table[table, inverses[:, None]].min(axis=0)
    return [np.flatnonzero(lowest_conjugate == first) for first in np.unique(lowest_conjugate)]


def real_characters(table: Array, classes: list[Array]) -> Array:
    """χ[irrep, operation] of the irreps over the real numbers, in which two complex conjugates form one E.

    Burnside's method: characters are the common eigenvectors of multiplication by the class sums. Joining each class
    to its inverse makes those matrices symmetric, and one generic combination of them separates all the irreps.
    """
    order, inverses = len(table), table.argmin(axis=1)
    first = np.empty(order, int)
    for members in classes:
        first[members] = min(members.min(), inverses[members].min())
    _, joined, sizes = np.unique(first, return_inverse=True, return_counts=True)
    class_functions = np.eye(len(sizes))[joined] / np.sqrt(sizes)
    convolution = np.sin(np.arange(1.0, len(sizes) + 1) ** 2)[joined][table[inverses]]
    vectors = np.linalg.eigh(class_functions.T @ convolution @ class_functions)[1]
    characters = (class_functions @ (vectors * np.sign(vectors[0]))).T * np.sqrt(order)
    characters[np.isclose(characters[:, 0], np.sqrt(2))] *= np.sqrt(2)  # a conjugate pair has Σχ² = 2h, and χ(E) = 2
    return np.where(np.abs(characters - characters.round()) < 1e-9, characters.round() + 0.0, characters)
