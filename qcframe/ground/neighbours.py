"""Which atoms lie near which, in time and memory that grow only linearly for large molecules."""

import numpy as np

from qcframe.ground.arrays import Array
from qcframe.ground.units import ANGSTROM_PER_BOHR

BOND_SLACK = 0.4 / ANGSTROM_PER_BOHR
_MOST_WITHOUT_TREE = 1000  # up to here, comparing all pairs is quicker than importing scipy.spatial

# In pm, from H to Cm: Cordero et al., Dalton Trans. 2008, 2832. QCElemental has them too, but is slow to import.
_PUBLISHED_RADII = """
31 28 128 96 84 76 71 66 57 58 166 141 121 111 107 105 102 106 203 176 170 160 153 139 161 152 150 124 132 122 122 120
119 120 120 116 220 195 190 175 164 154 147 146 142 139 145 144 142 139 139 138 139 140 244 215 207 204 203 201 199 198
198 196 194 192 192 189 190 187 187 175 170 162 151 144 141 136 136 132 145 146 148 140 150 150 260 221 215 206 200 196
190 187 180 169
"""
_UNKNOWN_RADIUS = 3.0  # bohr
_RADII = np.append(np.array(_PUBLISHED_RADII.split(), float) / 100 / ANGSTROM_PER_BOHR, _UNKNOWN_RADIUS)


def covalent_radii(numbers: Array) -> Array:
    """In bohr."""
    return _RADII.take(numbers - 1, mode="clip")


def separations(first: Array, second: Array) -> Array:
    """The distance from each of the first points to each of the second."""
    if len(second) <= _MOST_WITHOUT_TREE:
        return np.linalg.norm(first[:, None] - second, axis=-1)
    from scipy.spatial.distance import cdist

    return cdist(first, second)


def nearest_neighbours(points: Array) -> tuple[Array, Array]:
    """For each of two or more points, the distance to the nearest other, and its index."""
    if len(points) <= _MOST_WITHOUT_TREE:
        distances = separations(points, points)
        np.fill_diagonal(distances, np.inf)
        return distances.min(axis=1), distances.argmin(axis=1)
    from scipy.spatial import KDTree

    distances, indices = KDTree(points).query(points, 2)
    return distances[:, 1], np.where(indices[:, 1] == np.arange(len(points)), indices[:, 0], indices[:, 1])


def bonded_pairs(numbers: Array, points: Array) -> Array:
    """Rows (i, j), with i < j and in order, of atoms no farther apart than their covalent radii plus 0.4 Å."""
    radii = covalent_radii(numbers)
    if len(points) <= _MOST_WITHOUT_TREE:
        pairs = np.transpose(np.triu_indices(len(points), 1))
    else:
        from scipy.spatial import KDTree

        pairs = KDTree(points).query_pairs(2 * radii.max() + BOND_SLACK, output_type="ndarray")
    pairs = pairs[pair_distances(points, pairs) < radii[pairs].sum(axis=1) + BOND_SLACK]
    return pairs[np.lexsort(pairs.T[::-1])]


def pair_distances(points: Array, pairs: Array) -> Array:
    return np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
