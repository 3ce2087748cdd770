"""A method for qcframe."""

from dataclasses import replace

import numpy as np
from pydantic import Field

import qcframe

QCFRAME_INTERFACE_VERSION = 1


class Example(qcframe.Solver):
    """Opposite-spin MP2: E = c Σ (ia|jb)² / (ε_i + ε_j − ε_a − ε_b), with ia alpha and jb beta."""

    name = "example"

    class Options(qcframe.Options):
        scale: float = Field(1.3, description="The factor c. SOS-MP2 has 1.3.")

    def solve(self, provider: qcframe.IntegralProvider) -> qcframe.Wavefunction:
        reference = self.context.reference(provider)  # RHF, or UHF for an open shell
        assert reference.orbitals
        (c_i, e_i), (c_a, e_a) = reference.orbitals.occupied(0), reference.orbitals.virtual(0)
        (c_j, e_j), (c_b, e_b) = reference.orbitals.occupied(1), reference.orbitals.virtual(1)
        iajb = provider.eri(c_i, c_a, c_j, c_b, spins=(0, 1))
        amplitudes = iajb / np.add.outer(e_i[:, None] - e_a, e_j[:, None] - e_b)
        correlation = self.options.scale * np.sum(amplitudes * iajb)
        return replace(
            reference,
            energy_terms={**reference.energy_terms, "correlation": correlation},
            results={"largest_amplitude": np.abs(amplitudes).max(initial=0)},  # to the JSON and the checkpoint
            arrays={"amplitudes": amplitudes},  # to the checkpoint alone
        )


@qcframe.hookimpl
def qcframe_plugins() -> list[type]:
    return [Example]
