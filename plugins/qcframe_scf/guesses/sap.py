"""The superposition of atomic potentials."""

import basis_set_exchange
import numpy as np

from qcframe import Array, GaussianBasis, Guess, IntegralProvider
from qcframe_scf.guesses.orbitals import aufbau_density


class AtomicPotentials(Guess):
    """The orbitals of an electron among nuclei that are screened as in the free atoms.

    The screening is a sum of Gaussian charges (Lehtola, Visscher and Engel, J. Chem. Phys. 152, 144105 (2020)).
    """

    name = "sap"
    needs = (GaussianBasis,)

    def density(self, provider: IntegralProvider) -> Array:
        source = provider.require(GaussianBasis, self.name)
        molecule, fock = source.molecule, provider.core_hamiltonian()
        for atom in np.flatnonzero(~molecule.ghosts).tolist():
            exponents, electrons = _electron_cloud(int(molecule.numbers[atom]), source.basis.core_electrons(atom))
            fock = fock + source.potential(
                np.tile(molecule.coordinates[atom], (len(exponents), 1)), -electrons, exponents
            )
        return aufbau_density(provider, fock)


def _electron_cloud(number: int, core: int) -> tuple[Array, Array]:
    """Exponents and the electrons in each Gaussian, less the innermost `core`, which a core potential stands for."""
    shell = basis_set_exchange.get_basis("sap_helfem_large", [number])["elements"][str(number)]["electron_shells"][0]
    exponents, charges = np.array(shell["exponents"], float), np.array(shell["coefficients"][0], float)
    tightest_first = np.argsort(-exponents)
    enclosed = np.cumsum(-charges[tightest_first]) - core
    if core:
        enclosed[: np.argmax(enclosed > 0)] = 0
    return exponents[tightest_first], np.diff(enclosed, prepend=0)
