"""Z-matrices: each atom placed by a distance, an angle and a dihedral (in degrees) from earlier ones."""

import numpy as np

from qcframe.arrays import Array
from qcframe.errors import InputError, suggest
from qcframe.formats.atoms import Geometry, Row, read_atom
from qcframe.formats.fields import parse_integer, parse_number, quoted

_HEADINGS = {"variables", "variables:", "constants", "constants:"}
_COLLINEAR = 1e-8
_LONGEST = 1e7


def read_zmatrix(rows: list[Row], geometry: Geometry) -> None:
    """The first atom goes at the origin, the second along z and the third in the xz plane."""
    rows, variables = _take_variables(rows)
    labels: list[str] = []
    for line, fields in rows:
        geometry.atoms.append(read_atom(fields[0], line))
        wanted = 1 + 2 * min(len(labels), 3)
        if len(fields) != wanted and fields[wanted:] != ["0"]:  # Gaussian may close a line with 0
            form = " ".join(["element", "atom", "distance", "atom", "angle", "atom", "dihedral"][:wanted])
            raise InputError(f"atom {len(labels) + 1} of a Z-matrix has the wrong fields", f"Write: {form}.", line=line)
        anchors = [_earlier_atom(text, labels, line) for text in fields[1:wanted:2]]
        if len(set(anchors)) < len(anchors):
            raise InputError("the line refers to one atom twice", "Refer to different atoms.", line=line)
        values = [_value(text, variables, line) for text in fields[2:wanted:2]]
        geometry.positions.append(_place([np.array(geometry.positions[a]) for a in anchors], values, line).tolist())
        labels.append(fields[0].lower())


def _take_variables(rows: list[Row]) -> tuple[list[Row], dict[str, float]]:
    """Lines such as "r = 0.96" or "r 0.96", apart from the atoms."""
    atoms, variables = [], dict[str, float]()
    for line, fields in rows:
        parts = " ".join(fields).replace("=", " ").lower().split()
        if len(parts) == 2 and (value := parse_number(parts[1])) is not None:
            if variables.setdefault(parts[0], value) != value:
                raise InputError(f"variable {quoted(parts[0])} is given two values", "Keep one.", line=line)
        elif fields[0].lower() not in _HEADINGS:
            atoms.append(Row(line, fields))
    return atoms, variables


def _earlier_atom(text: str, labels: list[str], line: int) -> int:
    if (number := parse_integer(text)) is not None and 1 <= number <= len(labels):
        return number - 1
    if number is None and labels.count(text.lower()) == 1:
        return labels.index(text.lower())
    remedy = f"Refer to one by its number, 1 to {len(labels)}, or by a label that only it has."
    raise InputError(f"{quoted(text)} does not name one earlier atom", remedy, line=line)


def _value(text: str, variables: dict[str, float], line: int) -> float:
    if (value := parse_number(text)) is not None:
        return value
    name = text.lower().removeprefix("-").removeprefix("+")
    if name not in variables:
        remedy = suggest(name, variables) or "Define it below the atoms, as r = 0.96."
        raise InputError(f"{quoted(text)} is neither a finite number nor a variable", remedy, line=line)
    return -variables[name] if text.startswith("-") else variables[name]


def _place(anchors: list[Array], values: list[float], line: int) -> Array:
    if not anchors:
        return np.zeros(3)
    distance, angle, dihedral = [*values, 0.0, 0.0][:3]
    if not (0 < distance < _LONGEST and 0 <= angle <= 180):
        raise InputError("a distance must be positive, and an angle from 0 to 180 degrees", line=line)
    if len(anchors) == 1:
        return np.array([0.0, 0.0, distance])
    axis = anchors[1] - anchors[0]
    if np.linalg.norm(axis) < _COLLINEAR:
        raise InputError("the first two atoms referred to coincide", "Refer to others.", line=line)
    axis /= np.linalg.norm(axis)
    if angle in (0, 180):
        return anchors[0] + distance * axis * (-1 if angle else 1)
    side = anchors[2] - anchors[1] if len(anchors) == 3 else np.array([1.0, 0.0, 0.0])
    side -= (side @ axis) * axis
    if np.linalg.norm(side) < _COLLINEAR:
        remedy = "Refer to an atom off that line; a dummy atom X will do."
        raise InputError("the three atoms referred to lie on a line, so the dihedral is undefined", remedy, line=line)
    side /= np.linalg.norm(side)
    theta, phi = np.radians([angle, dihedral])
    across = np.cos(phi) * side + np.sin(phi) * np.cross(side, axis)
    return anchors[0] + distance * (np.cos(theta) * axis + np.sin(theta) * across)
