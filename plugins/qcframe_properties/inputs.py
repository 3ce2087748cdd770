"""What the analyzers take from a provider and a wavefunction, with a refusal where it is missing."""

import numpy as np

from qcframe import Array, Basis, InputError, IntegralProvider, Molecule, Orbitals, Wavefunction

_REMEDY = "Choose a provider that does, such as native."


def molecule_of(provider: IntegralProvider, user: str) -> Molecule:
    if provider.molecule is None:
        raise InputError(f"{user} needs a molecule, which provider {provider.name} does not have", _REMEDY)
    return provider.molecule


def core_charges_of(provider: IntegralProvider, user: str) -> Array:
    """A model that has not stated them is refused."""
    molecule_of(provider, user)
    return np.asarray(provider.core_charges)


def basis_of(provider: IntegralProvider, user: str) -> Basis:
    if provider.molecule is None or provider.basis is None:
        raise InputError(
            f"{user} needs a molecule and its basis, which provider {provider.name} does not have", _REMEDY
        )
    return provider.basis


def orbitals_of(wavefunction: Wavefunction, user: str) -> Orbitals:
    if wavefunction.orbitals is None:
        raise InputError(f"{user} needs orbitals, which this solver did not give", "Use an SCF solver.")
    return wavefunction.orbitals


def densities_of(wavefunction: Wavefunction, user: str) -> Array:
    densities = wavefunction.spin_densities()
    if densities is None:
        raise InputError(f"{user} needs a density, which this solver did not give", "Use an SCF solver, or fci.")
    return densities


def atom_names(molecule: Molecule) -> list[str]:
    """Such as "O1", and "@H2" for a ghost."""
    marked = zip(molecule.ghosts, molecule.symbols, strict=True)
    return [f"{'@' if ghost else ''}{symbol}{number}" for number, (ghost, symbol) in enumerate(marked, 1)]


def atom_sums(molecule: Molecule, basis: Basis) -> Array:
    """(atom, function): the matrix that sums over each atom's functions."""
    return (np.arange(molecule.n_atoms)[:, None] == basis.function_atoms).astype(float)


def caveats(wavefunction: Wavefunction, *, from_density: bool = False) -> list[str]:
    """What a reader must know of the wavefunction behind an analysis of its orbitals, or of its density."""
    notes = [] if wavefunction.converged else ["The solver did not converge."]
    if "correlation" in wavefunction.energy_terms and not (from_density and wavefunction.density is not None):
        notes.append("This describes the reference determinant, without correlation.")
    return notes
