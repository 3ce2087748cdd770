"""The ion of a ΔSCF ionisation energy."""

from copy import copy

import numpy as np

from qcframe import Context, IntegralProvider, Molecule, Orbitals, Wavefunction

_OPEN_SHELL_SOLVER = {"rhf": "uhf", "rks": "uks"}
_OF_THE_PARENT_ONLY = {"occupied", "mix_homo_lumo", "restricted"}


def solve_ion(
    context: Context, provider: IntegralProvider, orbitals: Orbitals, spin: int, orbital: int
) -> Wavefunction:
    """The job's method, with an electron taken from one orbital. The orbitals relax, but the hole stays there."""
    occupations = np.array(orbitals.spin_occupations())
    occupations[spin, orbital] = 0
    ion, aside = copy(provider), context.aside()
    ion.n_electrons = round(occupations[0].sum()), round(occupations[1].sum())
    if (neutral := provider.molecule) is not None:  # D4 dispersion depends on the charge
        ion.molecule = Molecule(neutral.numbers, neutral.coordinates, neutral.charge + 1, ghosts=neutral.ghosts)
    both = [0, 0] if orbitals.restricted else [0, 1]
    aside.start = Wavefunction({}, Orbitals(orbitals.coefficients[both], orbitals.energies[both], occupations))
    aside.keep_state = True
    parent = context.solver(provider, context.job.solver)
    options = context.job.solver.options if context.job.solver else {}
    kept = {key: value for key, value in options.items() if key not in _OF_THE_PARENT_ONLY}
    return aside.reference(ion, {"name": _OPEN_SHELL_SOLVER.get(parent.name, parent.name), **kept})
