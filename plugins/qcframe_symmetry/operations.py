"""The operations of each finite point group, as 3 × 3 matrices on its standard axes.

The principal axis is z. A C2' axis lies along x, and a σv plane is xz. Cubic and icosahedral groups have twofold or
fourfold axes along x, y and z.
"""

import re

import numpy as np
from numpy.typing import ArrayLike

from qcframe import Array, InputError

X, Y, Z = IDENTITY = np.eye(3)
POLYHEDRAL = ("T", "Td", "Th", "O", "Oh", "I", "Ih")
HIGHEST_AXIS = 360

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def rotation(axis: ArrayLike, angle: float) -> Array:
    """Rodrigues' formula, R = 1 + K sin θ + K² (1 − cos θ)."""
    cross = np.cross(IDENTITY, np.divide(axis, np.linalg.norm(axis)))
    return IDENTITY + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


def reflection(normal: Array) -> Array:
    return IDENTITY - 2 * np.outer(normal, normal)


def handedness(operations: Array) -> Array:
    """+1 for a rotation, −1 for an improper operation."""
    return np.sign(np.linalg.det(operations))


def axis_of(operation: Array) -> Array:
    """The axis of a rotation or improper rotation, or the normal of a mirror, with its largest component positive."""
    axis = np.linalg.eigh(handedness(operation) * (operation + operation.T))[1][:, -1]
    return axis * np.sign(axis[np.argmax(np.abs(axis).round(6))])


def index_of(operations: Array, wanted: Array) -> int | None:
    """Where one operation stands among many, if it does."""
    found = np.flatnonzero(np.abs(operations - wanted).max(axis=(1, 2)) < 1e-8)
    return int(found[0]) if len(found) else None


def standard_operations(name: str) -> Array:
    """Every operation, (order, 3, 3), with the identity first. Each group is a product of cyclic ones."""
    operations = IDENTITY[None]
    for generator, count in _cyclic_factors(name):
        powers = np.array([np.linalg.matrix_power(generator, power) for power in range(count)])
        operations = (powers[:, None] @ operations).reshape(-1, 3, 3)
    return operations


def multiplication_table(operations: Array) -> Array:
    """table[i, j] is the index of operations[i] @ operations[j]."""
    probe = np.sin(np.arange(1.0, 10.0) ** 2).reshape(3, 3)  # generic, so that each operation gets its own key
    keys = np.tensordot(operations, probe)
    ranked = np.argsort(keys)
    products = (operations.mT @ probe).reshape(-1, 9) @ operations.reshape(-1, 9).T
    return ranked[np.searchsorted((keys[ranked][1:] + keys[ranked][:-1]) / 2, products)]


def _turn(axis: ArrayLike, n: int) -> tuple[Array, int]:
    return rotation(axis, 2 * np.pi / n), n


def _cyclic_factors(name: str) -> list[tuple[Array, int]]:
    if name in POLYHEDRAL:
        return _polyhedral_factors(name)
    match = re.fullmatch(r"([CDS])([1-9]\d{0,5})([vhd]?)", {"Cs": "C1h", "Ci": "S2"}.get(name, name))
    letter, n, suffix = (match[1], int(match[2]), match[3]) if match else ("", 1, "")
    if n > HIGHEST_AXIS:
        raise InputError(f"{name} has an axis of order {n}", f"The highest supported is {HIGHEST_AXIS}.")
    flip, horizontal = _turn(X, 2), (reflection(Z), 2)
    factors = {
        "C": [_turn(Z, n)],
        "Cv": [_turn(Z, n), (reflection(Y), 2)],
        "Ch": [_turn(Z, n), horizontal],
        "D": [_turn(Z, n), flip],
        "Dh": [_turn(Z, n), flip, horizontal],
        "Dd": [(reflection(Z) @ rotation(Z, np.pi / n), 2 * n), flip],
        "S": [(reflection(Z) @ rotation(Z, 2 * np.pi / n), n)],
    }.get(letter + suffix)
    has_another_name = (n == 1 and name not in ("C1", "Cs")) or (letter == "S" and (n % 2 or name == "S2"))
    if factors is None or has_another_name:
        raise InputError(
            f"there is no point group named {name!r}",
            "Spell it like C1, Cs, Ci, C3, C2v, C2h, D3, D6h, D2d, S4, Td, Oh, Ih, Cinfv, Dinfh or Kh.",
        )
    return factors


def _polyhedral_factors(name: str) -> list[tuple[Array, int]]:
    factors = [_turn(Z, 2), _turn(X, 2), _turn([1, 1, 1], 3)]
    if name == "Td":
        factors.append((reflection((X - Y) / 2**0.5), 2))
    if name[0] == "O":
        factors.append(_turn([1, 1, 0], 2))
    if name[0] == "I":
        factors.append(_turn([0, 1, _GOLDEN_RATIO], 5))
    if name[-1] == "h":
        factors.append((-IDENTITY, 2))
    return factors
