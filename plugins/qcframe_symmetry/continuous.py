"""The groups of linear molecules and atoms.

An average over such a group is an integral. Each is held as a quadrature rule, operations with weights, that is exact
for products of the irreps named here; so reduction and projection work as they do in a finite group.
"""

import numpy as np

from qcframe import Array
from qcframe_symmetry.operations import Y, Z, handedness, rotation, standard_operations

CONTINUOUS = ("Cinfv", "Dinfh", "Kh")
LINEAR_LETTERS = ("Sigma", "Pi", "Delta", "Phi", "Gamma", "H", "I")
ATOMIC_LETTERS = "SPDFGHI"

_PARITIES = {"_g": 1, "_u": -1}


def linear_group(name: str) -> tuple[Array, Array, dict[str, Array]]:
    """Operations, weights and characters of Cinfv or Dinfh: χ = 2 cos Λφ for a rotation by φ, and 0 for a σv."""
    operations = standard_operations(name.replace("inf", "24"))
    inverted = operations[:, 2, 2] < 0
    upright = np.where(inverted[:, None, None], -operations, operations)
    mirror_sign, angles = handedness(upright), np.arctan2(upright[:, 1, 0], upright[:, 0, 0])
    characters: dict[str, Array] = {}
    for mark, parity in (_PARITIES if name == "Dinfh" else {"": 1}).items():
        sign = np.where(inverted, parity, 1.0)
        characters |= {f"Sigma{mark}+": sign, f"Sigma{mark}-": sign * mirror_sign}
        for m, letter in enumerate(LINEAR_LETTERS[1:], 1):
            characters[letter + mark] = sign * (1 + mirror_sign) * np.cos(m * angles)
    return operations, np.full(len(operations), 1 / len(operations)), characters


def atomic_group() -> tuple[Array, Array, dict[str, Array]]:
    """The same for Kh, on a grid of Euler angles: χ = Σ_m cos mθ, for m from −L to L."""
    count = len(ATOMIC_LETTERS)
    cosines, polar_weights = np.polynomial.legendre.leggauss(count)
    spins = np.array([rotation(Z, np.pi * step / count) for step in range(2 * count)])
    tilts = np.array([rotation(Y, angle) for angle in np.arccos(cosines)])
    rotations = (spins[:, None] @ tilts[:, None, None] @ spins).reshape(-1, 3, 3)
    weights = np.tile(np.repeat(polar_weights, len(spins) ** 2), 2)
    angles = np.arccos(np.clip((np.trace(rotations, axis1=1, axis2=2) - 1) / 2, -1, 1))
    characters = {}
    for mark, parity in _PARITIES.items():
        for l, letter in enumerate(ATOMIC_LETTERS):
            proper = np.cos(np.outer(angles, np.arange(-l, l + 1))).sum(axis=1)
            characters[letter + mark] = np.concatenate([[2 * l + 1], proper, parity * proper])
    operations = np.concatenate([np.eye(3)[None], rotations, -rotations])
    return operations, np.concatenate([[0.0], weights / weights.sum()]), characters
