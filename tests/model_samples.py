"""Flat conjugated molecules, in ångström."""

import numpy as np

ETHYLENE = "C 0 0 .667\nC 0 0 -.667\nH 0 .92 1.24\nH 0 -.92 1.24\nH 0 .92 -1.24\nH 0 -.92 -1.24"


def polyene(carbons, shift=(1.0, 2.0, 3.0)):
    """An all-trans chain with bonds of 1.35 and 1.45 Å, away from the origin. The carbons come first."""
    along = [np.array([np.sqrt(0.75), 0.5 * (-1) ** bond, 0]) for bond in range(-1, carbons)]
    chain = np.cumsum([shift, *(along[bond + 1] * (1.35, 1.45)[bond % 2] for bond in range(carbons - 1))], axis=0)
    hydrogens = [position + np.array([0, -1.09 * (-1) ** atom, 0]) for atom, position in enumerate(chain)]
    hydrogens += [chain[0] - 1.09 * along[0], chain[-1] + 1.09 * along[-1]]
    atoms = [*(("C", each) for each in chain), *(("H", each) for each in hydrogens)]
    return "\n".join(f"{symbol} {x} {y} {z}" for symbol, (x, y, z) in atoms)
