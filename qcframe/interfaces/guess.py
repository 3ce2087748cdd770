"""Starting densities."""

from abc import ABC, abstractmethod

from qcframe.arrays import Array
from qcframe.interfaces.plugin import Plugin
from qcframe.interfaces.provider import IntegralProvider


class Guess(Plugin, ABC):
    kind = "guess"

    @abstractmethod
    def density(self, provider: IntegralProvider) -> Array:
        """Alpha and beta densities, (2, n, n), with tr(D S) the provider's electron counts."""
