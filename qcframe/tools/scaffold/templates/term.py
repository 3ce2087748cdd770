"""A term of the Hamiltonian for qcframe."""

from functools import cached_property

import numpy as np
from pydantic import Field

import qcframe
from qcframe.scf import Contribution

QCFRAME_INTERFACE_VERSION = 1


class Example(qcframe.TermPlugin):
    """A harmonic trap about the origin, E = ½ k ⟨r²⟩."""

    name = "example"
    needs = (qcframe.Multipoles,)
    fixed_in_space = True

    class Options(qcframe.Options):
        stiffness: float = Field(0.01, description="k, in hartree/bohr².")

    @cached_property
    def weights(self) -> qcframe.Array:
        """Of xx, xy, xz, yy, yz and zz."""
        return self.options.stiffness / 2 * np.array([1, 0, 0, 1, 0, 1])[:, None, None]

    @cached_property
    def potential(self) -> qcframe.Array:
        return np.sum(self.weights * self.provider.multipoles(2), axis=0)

    def evaluate(self, density: qcframe.Array, tolerance: float = 0.0) -> Contribution:
        total = 2 * density.mean(axis=0)  # a closed shell comes as one spin
        return Contribution({self.name: np.vdot(total, self.potential)}, np.broadcast_to(self.potential, density.shape))

    def nuclear_gradient(self, density: qcframe.Array) -> qcframe.Array | None:
        if not self.provider.offers(qcframe.OperatorGradients):
            return None  # and gradients are taken by differences
        return self.provider.multipole_gradient(self.weights * 2 * density.mean(axis=0), 2)


@qcframe.hookimpl
def qcframe_plugins() -> list[type]:
    return [Example]
