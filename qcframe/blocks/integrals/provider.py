"""The base of providers whose integrals are all in memory."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from qcframe.blocks.integrals.contraction import PackedJK, fold
from qcframe.blocks.integrals.hamiltonian import Hamiltonian
from qcframe.blocks.integrals.packing import pair_table
from qcframe.blocks.integrals.transform import transform
from qcframe.door.context import Context
from qcframe.door.interfaces.provider import JK, IntegralProvider
from qcframe.ground.arrays import Array


class PackedProvider(IntegralProvider):
    """A provider that needs one method, `load`. J, K and the orbital transformation come with it."""

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        self.hamiltonian = hamiltonian = self.load()
        self.n_basis, self.spin_dependent = hamiltonian.core.shape[-1], len(hamiltonian.core) == 2
        self.n_electrons, self.constant_energy = hamiltonian.n_electrons, float(hamiltonian.constant_energy)
        self._builders = [PackedJK(packed, self.n_basis, context.resources) for packed in hamiltonian.two_electron[:2]]

    @abstractmethod
    def load(self) -> Hamiltonian:
        """Read or make the integrals. The constructor calls this once, with `context` and `options` in place."""

    def overlap(self) -> Array:
        return np.eye(self.n_basis) if self.hamiltonian.overlap is None else self.hamiltonian.overlap.copy()

    def core_hamiltonian(self, spin: int = 0) -> Array:
        return self.hamiltonian.core[spin if self.spin_dependent else 0].astype(float)

    def jk(self, densities: Array, *, j: bool = True, k: bool = True, tolerance: float = 0.0) -> JK:
        if not self.spin_dependent:
            flat = self._builders[0](densities.reshape(-1, self.n_basis, self.n_basis), j, k)
            coulomb, exchange = (matrices.reshape(densities.shape) for matrices in flat)
            return JK(coulomb.sum(axis=1, keepdims=True).repeat(densities.shape[1], axis=1), exchange)
        if densities.shape[1] != 2:
            raise ValueError(f"provider {self.name} has different integrals for each spin, so it needs both densities")
        alpha, beta = (build(densities[:, spin], j, k) for spin, build in enumerate(self._builders))
        coulomb = np.stack([alpha.j, beta.j], axis=1)
        if j:
            mixed, folded = self.hamiltonian.two_electron[2], fold(densities)
            coulomb += np.stack([folded[:, 1] @ mixed.T, folded[:, 0] @ mixed], axis=1)[..., pair_table(self.n_basis)]
        return JK(coulomb, np.stack([alpha.k, beta.k], axis=1))

    def eri(self, c1: Array, c2: Array, c3: Array, c4: Array, spins: tuple[int, int] = (0, 0)) -> Array:
        blocks = self.hamiltonian.two_electron
        if not self.spin_dependent:
            packed = blocks[0]
        elif spins[0] == spins[1]:
            packed = blocks[spins[0]]
        else:
            packed = blocks[2].T if spins[0] else blocks[2]
        return transform(packed, (c1, c2, c3, c4), self.context.resources, sum(block.nbytes for block in blocks))
