"""The superposition of atomic densities."""

import numpy as np

from qcframe import Array, GaussianBasis, Guess, IntegralProvider
from qcframe_scf.guesses.atoms import free_atoms


class AtomicDensities(Guess):
    """The densities of the free atoms, side by side, scaled to the number of electrons.

    Van Lenthe, Zwaans, van Dam and Guest, J. Comput. Chem. 27, 926 (2006).
    """

    name = "sad"
    needs = (GaussianBasis,)

    def density(self, provider: IntegralProvider) -> Array:
        density, electrons = np.zeros((provider.n_basis, provider.n_basis)), 0.0
        for functions, atom in free_atoms(self.context, provider):
            density[np.ix_(functions, functions)] = (atom.coefficients * atom.occupations) @ atom.coefficients.T
            electrons += atom.occupations.sum()
        if not electrons:
            return self.context.create("guess", "core").density(provider)
        return np.multiply.outer(np.array(provider.n_electrons) / electrons, density)
