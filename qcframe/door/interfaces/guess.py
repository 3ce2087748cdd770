"""Starting densities."""

from abc import ABC, abstractmethod

from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array


class Guess(Plugin, ABC):
    """The density that an SCF starts from."""

    kind = "guess"

    @abstractmethod
    def density(self, provider: IntegralProvider) -> Array:
        """Alpha and beta densities, (2, n, n), with tr(D S) the provider's electron counts."""
