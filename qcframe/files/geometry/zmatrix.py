"""Z-matrices: each atom placed by a distance, an angle and a dihedral (in degrees) from earlier ones."""

import re

import numpy as np

from qcframe.files.fields import parse_integer, parse_number, quoted, split_fields
from qcframe.files.geometry.labels import read_atom
from qcframe.files.geometry.record import Geometry, Row
from qcframe.ground import elements
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError, suggest

_DEFINITION = re.compile(r"([^\W\d][^\s=,;]*+)[\s=,;]++([^\s=;]++)")
_COLLINEAR = 1e-8
_LONGEST = 1e7


class Variables:
    """Named values, from lines such as "r = 0.96" or "r 0.96"."""

    def __init__(self) -> None:
        self._values: dict[str, float] = {}
        self._used: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._values)

    def take(self, text: str, line: int) -> bool:
        """Whether the line defines one."""
        if not (match := _DEFINITION.fullmatch(text)):
            return False
        fields = split_fields(text.replace("=", " ").lower())
        if len(fields) != 2 or (value := parse_number(fields[1])) is None:
            return False
        if self._values.setdefault(fields[0], value) != value:
            raise InputError(f"variable {quoted(match[1])} is given two values", "Keep one.", line=line)
        return True

    def value(self, text: str, line: int) -> float:
        if (value := parse_number(text)) is not None:
            return value
        name = text.lower().removeprefix("-").removeprefix("+")
        if name not in self._values:
            remedy = suggest(name, self._values) or "Define it below the atoms, as r = 0.96."
            raise InputError(f"{quoted(text)} is neither a finite number nor a variable", remedy, line=line)
        self._used.add(name)
        return -self._values[name] if text.startswith("-") else self._values[name]

    def may_be_atom(self, name: str) -> bool:
        """As "H 1" may be, with its distance left out."""
        return bool(elements.atomic_number(name)) and self._values[name].is_integer()

    def unused(self) -> list[str]:
        return [name for name in self._values if name not in self._used]


def read_zmatrix(rows: list[Row], variables: Variables, geometry: Geometry, mixed: bool = False) -> None:
    """The first atom goes at the origin, the second along z and the third in the xz plane.

    A row of four fields is Cartesian if the first row is. Only with `mixed` may both kinds of row be in one geometry.
    """
    cartesian = len(rows[0].fields) > 1
    labels: list[str] = []
    for line, fields in rows:
        geometry.atoms.append(read_atom(fields[0], line))
        if len(fields) == 4 and (cartesian or (mixed and len(labels) > 1)):
            geometry.positions.append([variables.value(text, line) for text in fields[1:]])
        elif cartesian and not (mixed and labels):
            cause = "an atom here needs x, y and z alone"
            raise InputError(cause, "Remove other columns, and define only variables that are used.", line=line)
        else:
            geometry.positions.append(_from_internal(Row(line, fields), labels, variables, geometry).tolist())
        labels.append(fields[0].lower())
    if unused := variables.unused():
        if (cartesian and not mixed) or any(variables.may_be_atom(name) for name in unused):
            raise InputError(
                f"{quoted(unused[0])} is neither an atom with all of its fields, nor a variable that is used"
            )
        geometry.remarks.append(f"no atom uses the variable {quoted(unused[0])}, so it has no effect.")


def _from_internal(row: Row, labels: list[str], variables: Variables, geometry: Geometry) -> Array:
    line, fields = row
    wanted = 1 + 2 * min(len(labels), 3)
    if len(fields) != wanted and fields[wanted:] != ["0"]:  # Gaussian may close a line with 0
        form = " ".join(["element", "atom", "distance", "atom", "angle", "atom", "dihedral"][:wanted])
        raise InputError(f"atom {len(labels) + 1} of a Z-matrix has the wrong fields", f"Write: {form}.", line=line)
    anchors = [_earlier_atom(text, labels, line) for text in fields[1:wanted:2]]
    if len(set(anchors)) < len(anchors):
        raise InputError("the line refers to one atom twice", "Refer to different atoms.", line=line)
    values = [variables.value(text, line) for text in fields[2:wanted:2]]
    return _place([np.array(geometry.positions[anchor]) for anchor in anchors], values, line)


def _earlier_atom(text: str, labels: list[str], line: int) -> int:
    if (number := parse_integer(text)) is not None and 1 <= number <= len(labels):
        return number - 1
    if number is None and labels.count(text.lower()) == 1:
        return labels.index(text.lower())
    remedy = f"Refer to one by its number, 1 to {len(labels)}, or by a label that only it has."
    raise InputError(f"{quoted(text)} does not name one earlier atom", remedy, line=line)


def _place(anchors: list[Array], values: list[float], line: int) -> Array:
    if not anchors:
        return np.zeros(3)
    distance, angle, dihedral = [*values, 0.0, 0.0][:3]
    if not (0 < distance < _LONGEST and 0 <= angle <= 180):
        raise InputError("a distance must be positive, and an angle from 0 to 180 degrees", line=line)
    if len(anchors) == 1:
        return anchors[0] + [0.0, 0.0, distance]
    axis = anchors[1] - anchors[0]
    if np.linalg.norm(axis) < _COLLINEAR:
        raise InputError("the first two atoms referred to coincide", "Refer to others.", line=line)
    axis /= np.linalg.norm(axis)
    if angle in (0, 180):
        return anchors[0] + distance * axis * (-1 if angle else 1)
    side = anchors[2] - anchors[1] if len(anchors) == 3 else np.eye(3)[np.abs(axis).argmin()]
    side -= (side @ axis) * axis
    if np.linalg.norm(side) < _COLLINEAR:
        remedy = "Refer to an atom off that line; a dummy atom X will do."
        raise InputError("the three atoms referred to lie on a line, so the dihedral is undefined", remedy, line=line)
    side /= np.linalg.norm(side)
    theta, phi = np.radians([angle, dihedral])
    across = np.cos(phi) * side + np.sin(phi) * np.cross(side, axis)
    return anchors[0] + distance * (np.cos(theta) * axis + np.sin(theta) * across)
