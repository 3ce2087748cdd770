"""Distances that suggest a mistake: atoms that clash, or lengths in bohr that were taken for ångström."""

import numpy as np

from qcframe.data.molecule import Molecule
from qcframe.ground.neighbours import BOND_SLACK, covalent_radii, nearest_neighbours
from qcframe.ground.units import ANGSTROM_PER_BOHR

# Atoms clash if they are nearer than both of these. Only multiple bonds between metals are shorter than the first,
# and the shortest of those, in Cr₂, is 1.68 Å.
_CLASH_SHARE_OF_RADII = 0.62
_CLASH_DISTANCE = 1.55 / ANGSTROM_PER_BOHR
_NOBLE_GASES = [2, 10, 18, 36, 54, 86]


def remarks_on_distances(molecule: Molecule, unit_is_stated: bool) -> list[str]:
    real = np.flatnonzero(~molecule.ghosts)
    if len(real) < 2:
        return []
    distances, neighbours = nearest_neighbours(molecule.coordinates[real])
    pairs = np.stack([real, real[neighbours]])
    radii = covalent_radii(molecule.numbers)[pairs].sum(axis=0)
    clashing = (distances < _CLASH_SHARE_OF_RADII * radii) & (distances < _CLASH_DISTANCE)
    if clashing.any():
        worst = np.where(clashing, distances, np.inf).argmin()
        names = " and ".join(f"{molecule.symbols[atom]}{atom + 1}" for atom in sorted(pairs[:, worst]))
        return [
            f"atoms {names} clash: they are only {distances[worst] * ANGSTROM_PER_BOHR:.3f} Å apart. "
            "Check the units and the elements, and look for an atom that is given twice."
        ]
    could_bond = ~np.isin(molecule.numbers[pairs], _NOBLE_GASES).all(axis=0)
    bonded_in_bohr = could_bond & (distances * ANGSTROM_PER_BOHR < radii + BOND_SLACK)
    if unit_is_stated or np.any(distances < radii + BOND_SLACK) or not bonded_in_bohr.any():
        return []
    return [
        "no atom is within bonding distance of another, though some would be if the lengths were in bohr. "
        'They are read as ångström; say units = "bohr" or "angstrom" to settle it.'
    ]
