"""A point group, and the representation theory that chemists use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from qcframe import Array, InputError, suggest
from qcframe_symmetry.characters import conjugacy_classes, real_characters
from qcframe_symmetry.continuous import CONTINUOUS, atomic_group, linear_group
from qcframe_symmetry.operations import handedness, multiplication_table, standard_operations
from qcframe_symmetry.symbols import Symbols

# Quadratic functions, as coefficients of xx, yy, zz, xy, xz and yz. A table lists the first six that fit.
_QUADRATICS = {
    "x2": (1, 0, 0, 0, 0, 0),
    "y2": (0, 1, 0, 0, 0, 0),
    "x2+y2": (1, 1, 0, 0, 0, 0),
    "z2": (0, 0, 1, 0, 0, 0),
    "x2+y2+z2": (1, 1, 1, 0, 0, 0),
    "2z2-x2-y2": (-1, -1, 2, 0, 0, 0),
    "x2-y2": (1, -1, 0, 0, 0, 0),
    "xy": (0, 0, 0, 1, 0, 0),
    "xz": (0, 0, 0, 0, 1, 0),
    "yz": (0, 0, 0, 0, 0, 1),
}


@dataclass(frozen=True, eq=False)
class PointGroup:
    """A point group on its standard axes. `point_group(name)` makes one.

    Irreps are real: a complex-conjugate pair, as in C3, is one E. The infinite groups Cinfv, Dinfh and Kh hold a
    weighted sample of their operations, and irreps up to angular momentum 6.
    """

    name: str
    """Schoenflies's symbol, such as "C2v"."""
    irreps: tuple[str, ...]
    """The totally symmetric one is first."""
    operations: Array = field(repr=False)
    """(operation, 3, 3), class by class, with the identity first."""
    weights: Array = field(repr=False)
    """Each operation's share in an average over the group: 1/h in a finite one."""
    characters: Array = field(repr=False)
    """(irrep, operation)"""

    def __post_init__(self) -> None:
        for array in (self.operations, self.weights, self.characters):
            array.setflags(write=False)

    @property
    def order(self) -> int | None:
        """The number of operations, or None if it is infinite."""
        return None if self.name in CONTINUOUS else len(self.operations)

    @cached_property
    def multiplication_table(self) -> Array:
        """table[i, j] is the index of operations[i] @ operations[j]."""
        if self.order is None:
            raise InputError(f"{self.name} is infinite, so its operations and classes cannot be tabulated")
        table = multiplication_table(self.operations)
        table.setflags(write=False)
        return table

    @cached_property
    def classes(self) -> Mapping[str, tuple[int, ...]]:
        """The operations in each class, by its heading in the character table: "E", "2C3", "3sigma_v"."""
        symbols = Symbols(self.name, self.operations)
        classes = conjugacy_classes(self.multiplication_table)
        return MappingProxyType({symbols.of_class(members): tuple(members.tolist()) for members in classes})

    @property
    def character_table(self) -> dict[str, list[float]]:
        """Each irrep's characters, in the order of `classes`."""
        columns = [members[0] for members in self.classes.values()]
        return dict(zip(self.irreps, self.characters[:, columns].tolist(), strict=True))

    def character(self, irrep: str) -> Array:
        """An irrep's character for each operation."""
        if irrep not in self.irreps:
            raise InputError(f"{self.name} has no irrep {irrep!r}", suggest(irrep, self.irreps))
        return self.characters[self.irreps.index(irrep)]

    def dimension(self, irrep: str) -> int:
        """The degeneracy of an irrep."""
        return round(self.character(irrep)[0])

    def reduce(self, characters: ArrayLike) -> dict[str, int]:
        """How often each irrep occurs, n = Σ χ χ_Γ / Σ χ_Γ², given characters for each class or each operation."""
        values = np.asarray(characters, float)
        if self.order and values.shape != (self.order,) and values.shape == (len(self.classes),):
            values = np.repeat(values, [len(members) for members in self.classes.values()])
        if values.shape != self.weights.shape:
            raise InputError(f"{self.name} needs a character for each class or each operation, not {values.size}")
        counts = np.round(self._counting @ values)
        if not (counts.min() >= 0 and np.allclose(counts @ self.characters, values, atol=1e-2)):
            limit = "" if self.order else " with angular momentum up to 6"
            raise InputError(f"these are not the characters of a real representation of {self.name}{limit}")
        return {irrep: int(count) for irrep, count in zip(self.irreps, counts, strict=True) if count}

    def product(self, *irreps: str) -> dict[str, int]:
        """The irreps in a direct product."""
        return self.reduce(np.prod([self.characters[0], *map(self.character, irreps)], axis=0))

    def projectors(self, matrices: ArrayLike) -> Array:
        """P_Γ = (d_Γ / h) Σ_g χ_Γ(g) D(g) for every irrep, from D(g) or any elements of it, as (operation, ...)."""
        values = np.asarray(matrices, float)
        if values.shape[:1] != self.weights.shape:
            raise InputError(f"a representation of {self.name} has {len(self.weights)} matrices, one an operation")
        return np.tensordot(self.characters[:, :1] * self._counting, values, 1)

    def adapted_combinations(self, matrices: ArrayLike) -> dict[str, Array]:
        """Orthonormal symmetry-adapted vectors, as rows, for each irrep in the representation (operation, n, n)."""
        projectors = dict(zip(self.irreps, self.projectors(matrices), strict=True))
        present = self.reduce(np.trace(np.asarray(matrices), axis1=1, axis2=2))
        return {irrep: _orthonormalized(projectors[irrep].T) for irrep in present}

    def selection_rule(self, initial: str, final: str) -> str:
        """The polarisations in which an electric dipole transition is allowed, such as "xy"; "" if it is forbidden."""
        pair = self.weights * self.character(initial) * self.character(final)
        return "".join(axis for axis, share in zip("xyz", pair @ self._dipole_characters, strict=True) if share > 0.5)

    @cached_property
    def infrared_active(self) -> tuple[str, ...]:
        """The irreps of x, y and z."""
        return tuple(self.reduce(np.trace(self.operations, axis1=1, axis2=2)))

    @cached_property
    def raman_active(self) -> tuple[str, ...]:
        """The irreps of the quadratic functions, whose character is (χ(g)² + χ(g²)) / 2."""
        once, twice = (np.trace(g, axis1=1, axis2=2) for g in (self.operations, self.operations @ self.operations))
        return tuple(self.reduce((once**2 + twice) / 2))

    @property
    def functions(self) -> dict[str, list[str]]:
        """The translations, rotations and quadratic functions that belong to each irrep."""
        diagonals = np.diagonal(self.operations, axis1=1, axis2=2)
        axial = handedness(self.operations)[:, None] * diagonals
        found: dict[str, list[str]] = {irrep: [] for irrep in self.irreps}
        for name, shares in zip(
            ["x", "y", "z", "Rx", "Ry", "Rz"], self.projectors(np.hstack([diagonals, axial])).T, strict=True
        ):
            found[self.irreps[shares.argmax()]].append(name)
        listed: list[tuple[int, ...]] = []
        for name, (xx, yy, zz, xy, xz, yz) in _QUADRATICS.items():
            form = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
            shares = self.projectors(np.tensordot(self.operations @ form @ self.operations.mT, form)) / np.sum(form**2)
            if shares.max() > 0.999 and np.linalg.matrix_rank([*listed, _QUADRATICS[name]]) > len(listed):
                listed.append(_QUADRATICS[name])
                found[self.irreps[shares.argmax()]].append(name)
        return found

    @cached_property
    def _counting(self) -> Array:
        """The matrix that takes a character to the number of times each irrep occurs in it."""
        return self.characters * self.weights / (self.characters**2 @ self.weights)[:, None]

    @cached_property
    def _dipole_characters(self) -> Array:
        """(operation, 3): the characters of the irreps of x, y and z."""
        return self.characters[self.projectors(np.diagonal(self.operations, axis1=1, axis2=2)).argmax(axis=0)].T


@lru_cache(maxsize=32)
def point_group(name: str) -> PointGroup:
    """The group with a name such as "C2v", "D6h", "Ih", "Cinfv", "Dinfh" or, for an atom, "Kh"."""
    name = name.strip().capitalize().replace("∞", "inf")
    if name in CONTINUOUS:
        operations, weights, named = atomic_group() if name == "Kh" else linear_group(name)
        return PointGroup(name, tuple(named), operations, weights, np.array(list(named.values())))
    operations = _in_table_order(name, standard_operations(name))
    table = multiplication_table(operations)
    characters = real_characters(table, conjugacy_classes(table))
    symbols = list(map(Symbols(name, operations).of_irrep, characters))
    rows = sorted(range(len(symbols)), key=lambda row: _row_rank(*symbols[row]))
    irreps = tuple("".join(symbols[row]) for row in rows)
    return PointGroup(name, irreps, operations, np.full(len(table), 1 / len(table)), characters[rows])


def _in_table_order(name: str, operations: Array) -> Array:
    classes = conjugacy_classes(multiplication_table(operations))
    rank = Symbols(name, operations).class_rank
    return operations[np.concatenate(sorted(classes, key=rank))]


def _row_rank(main: str, parity: str) -> tuple[str, int, int]:
    return parity, "ABETGH".index(main[0]), int(main[1:] or 0)


def _orthonormalized(rows: Array) -> Array:
    """Gram-Schmidt in order, which gives the combinations of the textbooks. Dependent rows are dropped."""
    kept = np.empty((0, rows.shape[1]))
    for row in rows:
        rest = row - (kept @ row) @ kept
        if np.linalg.norm(rest) > 1e-6:
            kept = np.vstack([kept, rest / np.linalg.norm(rest)])
    return kept
