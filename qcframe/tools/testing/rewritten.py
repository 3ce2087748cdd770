"""Other providers of the same Hamiltonian: held in memory, or in other functions."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from qcframe.blocks.integrals.hamiltonian import Hamiltonian, collect_integrals
from qcframe.blocks.integrals.provider import PackedProvider
from qcframe.data.basis.shells import Basis
from qcframe.data.molecule import Molecule
from qcframe.door.interfaces.capabilities import BasisValues, GaussianBasis, LongRangeExchange, Multipoles
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array


class Rewritten(PackedProvider):
    """The functions χ'_q = Σ_p χ_p T_pq of another provider, with nothing but their integrals, as in an FCIDUMP."""

    name = "in-memory"

    def __init__(self, source: IntegralProvider, transformation: Array | None = None) -> None:
        self.source = source
        self.transformation = np.eye(source.n_basis) if transformation is None else transformation
        super().__init__(source.context)

    def load(self) -> Hamiltonian:
        return collect_integrals(self.source, self.transformation[None])


class RewrittenInSpace(Rewritten):
    """The same, with the molecule and the capabilities that any functions in real space can have."""

    def __init__(self, source: IntegralProvider, transformation: Array | None = None) -> None:
        super().__init__(source, transformation)
        self.molecule = source.molecule

    @cached_property
    def core_charges(self) -> Array:
        return self.source.core_charges

    def offers(self, capability: type) -> bool:
        return super().offers(capability) and self.source.offers(capability)

    def multipoles(self, order: int, origin: Array | None = None) -> Array:
        t = self.transformation
        return t.T @ self.source.require(Multipoles, self.name).multipoles(order, origin) @ t

    def basis_values(self, points: Array, derivatives: int = 0, threshold: float = 0.0) -> tuple[Array, Array]:
        kept, values = self.source.require(BasisValues, self.name).basis_values(points, derivatives)
        return np.arange(self.n_basis), self.transformation[kept].T @ values

    def long_range_exchange(self, densities: Array, omega: float, *, tolerance: float = 0.0) -> Array:
        t = self.transformation
        return (
            t.T @ self.source.require(LongRangeExchange, self.name).long_range_exchange(t @ densities @ t.T, omega) @ t
        )


class RewrittenGaussians(RewrittenInSpace):
    """The same, for functions left as they are, which are therefore still those of the basis."""

    def __init__(self, source: IntegralProvider) -> None:
        super().__init__(source)
        self.basis = source.basis

    def kinetic(self) -> Array:
        return self.source.require(GaussianBasis, self.name).kinetic()

    def potential(self, positions: Array, charges: Array, exponents: Array | None = None) -> Array:
        return self.source.require(GaussianBasis, self.name).potential(positions, charges, exponents)

    def for_system(self, molecule: Molecule, basis: Basis) -> IntegralProvider:
        return self.source.require(GaussianBasis, self.name).for_system(molecule, basis)


def remade(
    provider: IntegralProvider, molecule: Molecule | None = None, basis: Basis | None = None
) -> IntegralProvider:
    """The provider for other atoms or functions. Unlike `for_system`, this keeps approximations such as fitting."""
    return type(provider)(
        provider.context.aside(molecule or provider.molecule, basis or provider.basis), provider.options
    )
