"""A source of integrals for qcframe."""

import numpy as np
from pydantic import Field

import qcframe
from qcframe.integrals import Hamiltonian, PackedProvider, pack_eri

QCFRAME_INTERFACE_VERSION = 1


class Example(PackedProvider):
    """A half-filled Hubbard chain with unit hopping."""

    name = "example"

    class Options(qcframe.Options):
        sites: int = Field(4, ge=1, le=60, description="The number of sites, and of electrons.")
        u: float = Field(2.0, description="The repulsion of two electrons on one site.")

    def load(self) -> Hamiltonian:
        n = self.options.sites
        h = -np.eye(n, k=1) - np.eye(n, k=-1)
        eri = np.zeros((n, n, n, n))  # (pq|rs)
        np.fill_diagonal(eri, self.options.u)
        return Hamiltonian(
            n_electrons=(n - n // 2, n // 2), constant_energy=0.0, core=h[None], two_electron=(pack_eri(eri),)
        )


@qcframe.hookimpl
def qcframe_plugins() -> list[type]:
    return [Example]
