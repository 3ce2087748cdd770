"""Hartree-Fock theory: restricted, unrestricted and restricted open-shell."""

from qcframe import InputError, IntegralProvider
from qcframe.scf import CoulombExchange, OneElectron, SCFSolver, Term


class _HartreeFock(SCFSolver):
    def terms(self, provider: IntegralProvider) -> list[Term]:
        return [OneElectron(provider), CoulombExchange(provider)]


class UHF(_HartreeFock):
    """Unrestricted Hartree-Fock: alpha and beta electrons have their own orbitals."""

    name = "uhf"

    def is_restricted(self, provider: IntegralProvider) -> bool:
        return False


class ROHF(_HartreeFock):
    """Restricted open-shell Hartree-Fock: shared orbitals, with every unpaired electron alpha."""

    name = "rohf"

    def is_restricted(self, provider: IntegralProvider) -> bool:
        return True


class RHF(ROHF):
    """Restricted Hartree-Fock for closed shells: two electrons in each orbital."""

    name = "rhf"

    def check(self, provider: IntegralProvider) -> None:
        alpha, beta = provider.n_electrons
        if alpha != beta:
            raise InputError(
                f"rhf needs a closed shell, but there are {alpha} alpha and {beta} beta electrons",
                "Use solver uhf or rohf, or change the charge or multiplicity.",
            )
        super().check(provider)
