"""A potential that the molecule feels but does not change."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from qcframe import Array, TermPlugin
from qcframe.scf import Contribution


class ExternalPotential(TermPlugin):
    """E = E_nuclei + Σ_σ tr(D^σ V)."""

    fixed_in_space = True

    @abstractmethod
    def interaction(self) -> tuple[float, Array]:
        """E_nuclei and V."""

    @cached_property
    def _interaction(self) -> tuple[float, Array]:
        return self.interaction()

    def evaluate(self, density: Array, tolerance: float = 0.0) -> Contribution:
        nuclear, V = self._interaction
        energy = nuclear + float(np.vdot(total(density), V))
        return Contribution({self.name.replace("-", "_"): energy}, np.broadcast_to(V, density.shape))

    def response(self, density: Array, changes: Array, tolerance: float = 0.0) -> Array:
        return np.zeros(changes.shape)


def total(density: Array) -> Array:
    """The density of both spins together."""
    return 2 * density.mean(axis=0)
