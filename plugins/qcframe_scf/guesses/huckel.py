"""The extended Hückel guess."""

import numpy as np

from qcframe import Array, GaussianBasis, Guess, IntegralProvider
from qcframe.scf import orthogonalizer
from qcframe_scf.guesses.atoms import free_atoms
from qcframe_scf.guesses.orbitals import projected_density, wolfsberg_helmholz


class ExtendedHuckel(Guess):
    """Extended Hückel theory in the orbitals of the free atoms, with their energies as its parameters.

    Lehtola, J. Chem. Theory Comput. 15, 1593 (2019).
    """

    name = "huckel"
    needs = (GaussianBasis,)

    def density(self, provider: IntegralProvider) -> Array:
        S, identity = provider.overlap(), np.eye(provider.n_basis)
        atoms = list(free_atoms(self.context, provider))
        if not atoms:
            return self.context.create("guess", "core").density(provider)
        minimal = np.hstack([identity[:, functions] @ atom.coefficients for functions, atom in atoms])
        overlap = minimal.T @ S @ minimal
        H = wolfsberg_helmholz(np.concatenate([atom.energies for _, atom in atoms]), overlap)
        X = orthogonalizer(overlap)
        orbitals = minimal @ X @ np.linalg.eigh(X.T @ H @ X)[1]
        return projected_density(provider, [S @ orbitals] * 2)
