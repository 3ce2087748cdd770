"""Choosing the auxiliary basis."""

from qcframe import Basis, InputError, Molecule
from qcframe.basis import fitting_basis_name, load_basis

_UNIVERSAL = "def2-universal-jkfit"


def auxiliary_basis(fitting: str, molecule: Molecule, basis: Basis) -> Basis:
    """The named set; or for "auto" the one published for the basis, else Weigend's universal set.

    The universal set (J. Comput. Chem. 29, 167 (2008)) has shells up to g, and is made for bases that stop there.
    """
    if fitting.lower() != "auto":
        return load_basis(fitting, molecule)
    if paired := fitting_basis_name(basis.name):
        try:
            return load_basis(paired, molecule)
        except InputError:
            pass  # it lacks one of the elements
    if max(shell.l for shell in basis.shells) > 4:
        raise InputError(f"no fitting basis is known for {basis.name}", 'Name one, as fitting = "cc-pv5z-jkfit".')
    return load_basis(_UNIVERSAL, molecule)
