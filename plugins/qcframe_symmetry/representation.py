"""How operations act on functions centred on atoms: basis functions, or displacements, which are p functions."""

from collections.abc import Iterator, Sequence

import numpy as np

from qcframe import Array, Shell
from qcframe.basis import angular_coefficients, cartesian_powers

_ELEMENTS_AT_ONCE = 2**21


def shell_rotations(operations: Array, l: int, spherical: bool) -> Array:
    """D(g), with f_m(g⁻¹r) = Σ_k f_k(r) D_km(g), fitted exactly to values at more points than there are functions."""
    count = 3 * len(cartesian_powers(l))
    height, longitude = np.linspace(-0.95, 0.95, count), np.pi * (3 - 5**0.5) * np.arange(count)
    radius = np.sqrt(1 - height**2)
    points = np.column_stack([radius * np.cos(longitude), radius * np.sin(longitude), height])

    def values(at: Array) -> Array:
        powers = np.cumprod([np.ones_like(at), *[at] * l], axis=0)
        monomials = [powers[i, ..., 0] * powers[j, ..., 1] * powers[k, ..., 2] for i, j, k in cartesian_powers(l)]
        return np.stack(monomials, axis=-1) @ angular_coefficients(l, spherical).T

    return np.linalg.pinv(values(points)) @ values(points @ operations)


class Representation:
    """The matrices D(g) of a set of shells. They are sparse, so they are applied and never stored whole."""

    def __init__(self, shells: Sequence[Shell], operations: Array, permutations: Array) -> None:
        self.size = len(operations)
        atoms = np.array([shell.atom for shell in shells])
        starts = np.cumsum([0, *(shell.size for shell in shells)])
        by_atom = np.argsort(atoms, stable=True)
        first_on_atom = np.searchsorted(atoms[by_atom], np.arange(permutations.shape[1]))
        rank_on_atom = np.argsort(by_atom) - first_on_atom[atoms]
        partners = by_atom[first_on_atom[permutations[:, atoms]] + rank_on_atom]
        self._blocks = []
        for l, spherical in {(shell.l, shell.spherical) for shell in shells}:
            chosen = [index for index, shell in enumerate(shells) if (shell.l, shell.spherical) == (l, spherical)]
            within = np.arange(shells[chosen[0]].size)
            sources, targets = starts[chosen, None] + within, starts[partners[:, chosen], None] + within
            self._blocks.append((shell_rotations(operations, l, spherical), sources, targets))

    def matrices(self, duals: Array, vectors: Array) -> Array:
        """⟨i|g|j⟩, (operation, k, k), for the k columns of `vectors`. `duals` are the same times the overlap."""
        return np.concatenate([duals.T @ images for images in self._images(vectors)])

    def diagonals(self, duals: Array, vectors: Array) -> Array:
        """⟨i|g|i⟩, (operation, k)."""
        return np.concatenate([np.einsum("pi,gpi->gi", duals, images) for images in self._images(vectors)])

    def _images(self, vectors: Array) -> Iterator[Array]:
        step = max(1, _ELEMENTS_AT_ONCE // max(1, vectors.size))
        for start in range(0, self.size, step):
            images = np.empty((min(step, self.size - start), *vectors.shape))
            batch, rows = slice(start, start + step), np.arange(len(images))[:, None, None]
            for rotations, sources, targets in self._blocks:
                images[rows, targets[batch]] = rotations[batch, None] @ vectors[sources]
            yield images
