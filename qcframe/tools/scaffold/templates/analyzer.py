"""A property for qcframe."""

import numpy as np

import qcframe

QCFRAME_INTERFACE_VERSION = 1


class Populations(qcframe.Analysis):
    """These fields go to the JSON and the checkpoint."""

    electrons: qcframe.Array
    unpaired: float


class Example(qcframe.Analyzer):
    """The electrons in each basis function, by Mulliken's partition."""

    name = "example"

    def analyze(self, wavefunction: qcframe.Wavefunction, provider: qcframe.IntegralProvider) -> Populations:
        density = wavefunction.spin_densities()
        if density is None:
            raise qcframe.InputError(f"{self.name} needs a density, and the solver gave none", "Use another solver.")
        alpha, beta = np.einsum("spq,qp->sp", density, provider.overlap())
        return Populations(electrons=alpha + beta, unpaired=np.abs(alpha - beta).sum())


@qcframe.hookimpl
def qcframe_plugins() -> list[type]:
    return [Example]
