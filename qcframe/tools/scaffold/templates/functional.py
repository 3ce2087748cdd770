"""A density functional for qcframe."""

from math import pi

from pydantic import Field

import qcframe
from qcframe.xc import Density, Value

QCFRAME_INTERFACE_VERSION = 1


class Example(qcframe.Functional):
    """Slater's Xα exchange: e = −(9/4) α (3/4π)^(1/3) Σ_σ ρ_σ^(4/3)."""

    name = "example"
    exact_exchange = 0.0

    class Options(qcframe.Options):
        alpha: float = Field(0.7, gt=0, description="2/3 gives the exchange of the uniform gas.")

    def energy_density(self, density: Density) -> Value:
        # Only the energy per volume: its derivatives come by automatic differentiation.
        factor = -9 / 4 * self.options.alpha * (3 / (4 * pi)) ** (1 / 3)
        return factor * sum(spin.rho ** (4 / 3) for spin in density.spins)


@qcframe.hookimpl
def qcframe_plugins() -> list[type]:
    return [Example]
