"""Checks on the atoms that a workflow is given."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from qcframe import Context, InputError, IntegralProvider, Molecule, Multipoles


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


def refuse_fixed_integrals(context: Context, provider: IntegralProvider, user: str, *, relaxed: bool = True) -> None:
    """A model such as Hückel's takes only the bonds from a molecule, so every geometry would look like a minimum.

    `relaxed` says that the user seeks a minimum, or assumes one.
    """
    follows = provider.follows_geometry
    if not (_changes_when_stretched(context, provider) if follows is None else follows):
        raise InputError(
            f"{user} moves atoms, but the integrals of provider {provider.name} do not depend on where they are",
            "Choose a provider that computes its integrals, such as native.",
        )
    if relaxed and follows == "partly":
        raise InputError(
            f"{user} needs a minimum, but provider {provider.name} leaves out what holds the atoms in place",
            "Choose a provider such as native. This one serves for a gradient or a rigid scan.",
        )


def has_dipole_moment(provider: IntegralProvider) -> bool:
    """It takes dipole integrals, and core charges, which a model may not have stated."""
    try:
        return provider.offers(Multipoles) and provider.core_charges is not None
    except InputError:
        return False


def _changes_when_stretched(context: Context, provider: IntegralProvider) -> bool:
    molecule = provider.molecule
    if provider.basis is not None or molecule is None or molecule.n_atoms == 1:
        return True
    stretched = context.aside(molecule.moved_to(molecule.coordinates * 1.0001)).create("provider", context.job.provider)
    return not all(map(np.array_equal, _samples(provider), _samples(stretched)))


def _samples(provider: IntegralProvider) -> list[Any]:
    coulomb = provider.jk(np.eye(provider.n_basis)[None, None]).j
    return [provider.constant_energy, provider.overlap(), provider.core_hamiltonian(), coulomb]
