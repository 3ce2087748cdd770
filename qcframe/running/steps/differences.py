"""Derivatives with respect to the nuclear positions, by central differences."""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from qcframe.data.step import Step
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError


def displaced_steps(centre: Step, distance: float) -> list[Step]:
    """Copies of a step, with each atom in turn moved by ± `distance` bohr along x, y and z."""
    if centre.molecule is None:
        raise InputError("a gradient needs a molecule", "Add a [molecule] table, and use a provider that reads it.")
    steps = []
    for atom, axis, sign in product(range(centre.molecule.n_atoms), range(3), "+-"):
        coordinates = centre.molecule.coordinates.copy()
        coordinates[atom, axis] += distance if sign == "+" else -distance
        label = f"{centre.label}, atom {atom + 1} {sign}{'xyz'[axis]}"
        steps.append(replace(centre, label=label, molecule=centre.molecule.moved_to(coordinates), displaced=True))
    return steps


def central_differences(values: ArrayLike, distance: float) -> Array:
    """∂f/∂x = (f(x + h) − f(x − h)) / 2h, as (3 × atoms, ...), from f at each of the `displaced_steps`."""
    values = np.asarray(values)
    return (values[::2] - values[1::2]) / (2 * distance)
