"""Methods."""

from abc import ABC, abstractmethod
from typing import ClassVar

from qcframe.data.wavefunction import Wavefunction
from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array


class Solver(Plugin, ABC):
    """A method: from a provider's integrals to a wavefunction."""

    kind = "solver"
    takes_terms: ClassVar[bool] = False
    """Whether it adds the job's `terms` to its Hamiltonian, as with `qcframe.scf.embed`. If not, they are refused."""

    @abstractmethod
    def solve(self, provider: IntegralProvider) -> Wavefunction:
        """The wavefunction and its energy. `self.context.reference(provider)` gives Hartree-Fock to start from."""

    def gradient(self, provider: IntegralProvider, wavefunction: Wavefunction) -> Array | None:
        """The analytic nuclear gradient, (atoms, 3); or None, and it is taken by central differences."""
        return None
