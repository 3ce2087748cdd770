"""Schoenflies symbols for classes, and Mulliken's for irreps (J. Chem. Phys. 23, 1997 (1955))."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from qcframe import Array
from qcframe_symmetry.operations import (
    IDENTITY,
    POLYHEDRAL,
    X,
    Y,
    Z,
    axis_of,
    handedness,
    index_of,
    reflection,
    rotation,
)


class Symbols:
    """Names the classes and irreps of a finite group on its standard axes."""

    def __init__(self, name: str, operations: Array) -> None:
        self.name, self.operations = name, operations
        self.inversion = index_of(operations, -IDENTITY)
        self.horizontal = index_of(operations, reflection(Z))
        self.flips = [index_of(operations, -reflection(axis)) for axis in (Z, Y, X)]
        self.vertical = index_of(operations, reflection(Y))

    def of_class(self, members: Array) -> str:
        """Such as "E", "2C3", "3sigma_v" or "2S8^3"."""
        operations = self.operations[members]
        turns = list(map(_turn_fraction, operations))
        n = turns[0].denominator
        if handedness(operations[0]) > 0:
            power = min(turns).numerator
            symbol = {1: "E", 2: "C2" + self._twofold_mark(members)}.get(n, f"C{n}")
        else:
            # An even power of Sn would be a proper rotation.
            power = min(turn.numerator + n * (turn.numerator % 2 == 0) for turn in turns)
            symbol = {1: "sigma" + self._mirror_mark(members), 2: "i"}.get(n, f"S{n}")
        return f"{len(members) if len(members) > 1 else ''}{symbol}{f'^{power}' if power > 1 else ''}"

    def class_rank(self, members: Array) -> tuple[object, ...]:
        """Sorts classes as the usual tables do: by angle, the principal axis first; then i or σh times each."""
        operations = self.operations[members]
        factor = self.horizontal if self.inversion is None else self.inversion
        second_half = factor is not None and handedness(operations[0]) < 0
        if second_half:
            operations = self.operations[factor] @ operations
        improper, angle = handedness(operations[0]) < 0, min(map(_turn_fraction, operations))
        if self.name in POLYHEDRAL:
            return second_half, improper, improper == (angle == 0), -angle.denominator, angle, len(members)
        if np.linalg.det(operations[0, :2, :2]) > 0:
            return second_half, 0, angle
        leading = Y if self.name in ("D2", "D2h") or self.name[0] == "C" else X
        return second_half, 1, improper, -max(abs(axis_of(operation) @ leading) for operation in operations)

    def of_irrep(self, character: Array) -> tuple[str, str]:
        """The main symbol, such as "E1", and its parity mark, such as "g"."""
        main = self._polyhedral_irrep(character) if self.name in POLYHEDRAL else self._axial_irrep(character)
        if self.inversion is not None:
            return main, "g" if character[self.inversion] > 0 else "u"
        if self.horizontal is not None:
            return main, "'" if character[self.horizontal] > 0 else "''"
        return main, ""

    def _twofold_mark(self, members: Array) -> str:
        if self.name in ("D2", "D2h"):
            return f"({'xyz'[axis_of(self.operations[members[0]]).argmax()]})"
        if self.flips[0] in members:
            return ""
        return "'" if self.flips[2] in members or self.name in POLYHEDRAL else "''"

    def _mirror_mark(self, members: Array) -> str:
        if self.name in ("C2v", "D2h"):
            return f"({('yz', 'xz', 'xy')[axis_of(self.operations[members[0]]).argmax()]})"
        if self.name == "Ih":
            return ""
        if self.horizontal in members:
            return "_h"
        return "_v" if self.vertical in members and not self.name.endswith("d") else "_d"

    @cached_property
    def _principal(self) -> tuple[int, int]:
        """The operation whose character tells A from B and numbers the E, and its order: Cn, or else S2n."""
        about_z = np.isclose(np.linalg.det(self.operations[:, :2, :2]), 1)
        if self.inversion is not None or self.horizontal is not None:
            about_z &= self.operations[:, 2, 2] > 0
        n = int(about_z.sum())
        angles = np.arctan2(self.operations[:, 1, 0], self.operations[:, 0, 0])
        return int(np.argmax(about_z & (np.cos(angles - 2 * np.pi / n) > 1 - 1e-10))), n

    def _axial_irrep(self, character: Array) -> str:
        if self.name in ("D2", "D2h"):
            kept = [axis for axis, flip in enumerate(self.flips, 1) if character[flip] > 0]
            return "A" if len(kept) == 3 else f"B{kept[0]}"
        principal, n = self._principal
        if character[0] == 2:
            return "E" if n < 5 else f"E{round(np.arccos(character[principal] / 2) * n / (2 * np.pi))}"
        secondary = self.vertical if self.flips[2] is None else self.flips[2]
        number = "" if secondary is None else "1" if character[secondary] > 0 else "2"
        return ("A" if character[principal] > 0 else "B") + number

    def _polyhedral_irrep(self, character: Array) -> str:
        letter = "AETGH"[round(character[0]) - 1]
        if self.name in ("T", "Th") or letter not in ("T" if self.name[0] == "I" else "AT"):
            return letter
        if self.name[0] == "I":
            telling = np.isclose(np.trace(self.operations, axis1=1, axis2=2), 1 + 2 * np.cos(2 * np.pi / 5)).argmax()
        else:
            telling = index_of(self.operations, rotation(Z, np.pi / 2) * (-1 if self.name == "Td" else 1))
        return letter + ("1" if character[telling] > 0 else "2")


def _turn_fraction(operation: Array) -> Fraction:
    """The k/n of a rotation by 2πk/n, taken after removing the reflection from an improper operation."""
    axis = axis_of(operation)
    if axis.prod() < -1e-6:  # threefold axes point to alternate corners of a cube, which T keeps apart
        axis = -axis
    turn = operation if handedness(operation) > 0 else reflection(axis) @ operation
    sine = axis @ (turn - turn.T)[[2, 0, 1], [1, 2, 0]]
    return Fraction(np.arctan2(sine, np.trace(turn) - 1) / (2 * np.pi)).limit_denominator(1000) % 1
