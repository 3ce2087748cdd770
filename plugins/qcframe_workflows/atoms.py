"""Checks on the atoms that a workflow is given."""

from collections import Counter
from collections.abc import Sequence

from qcframe import InputError, Molecule


def check_atom_numbers(numbers: Sequence[int], molecule: Molecule, user: str) -> None:
    for number, times in Counter(numbers).items():
        if not 1 <= number <= molecule.n_atoms:
            raise InputError(
                f"{user} names atom {number}, but the molecule has {molecule.n_atoms} atoms",
                f"Count atoms from 1 to {molecule.n_atoms}.",
            )
        if times > 1:
            raise InputError(f"{user} names atom {number} more than once", "Name each atom once.")


def refuse_ghosts(molecule: Molecule, user: str) -> None:
    if molecule.ghosts.any():
        raise InputError(
            f"{user} moves every atom, but atom {molecule.ghosts.argmax() + 1} is a ghost, with no nucleus to move",
            "Remove the ghost atoms.",
        )
