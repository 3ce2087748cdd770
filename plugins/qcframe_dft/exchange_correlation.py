"""The semilocal exchange-correlation energy, by quadrature."""

from __future__ import annotations

import numpy as np

from qcframe import Array, BasisValues, Functional, IntegralProvider
from qcframe.integrals import MolecularGrid
from qcframe.scf import Contribution, Term
from qcframe.xc import Derivatives
from qcframe_dft import fields
from qcframe_dft.contractions import DensityMatrix
from qcframe_dft.quadrature import Batch, Quadrature, Store

ENERGY_NAME = "exchange_correlation"
_VALUES_SHARE, _KERNEL_SHARE = 0.2, 0.05  # of the memory limit


class ExchangeCorrelation(Term):
    """E = Σ_p w_p e(ρ_p, σ_p, τ_p). With `keep_values`, basis values that fit in memory are computed only once."""

    part_of_functional = True

    def __init__(
        self,
        provider: IntegralProvider,
        functional: Functional,
        grid: MolecularGrid,
        threshold: float,
        keep_values: bool,
    ) -> None:
        self.grid = grid
        self.electrons: float | None = None
        """The integral of the density that was last evaluated."""
        self._provider, self._functional, self._threshold = provider, functional, threshold
        self._resources = provider.context.resources
        self._components = fields.COMPONENTS[functional.family]
        self._quadrature = self._new_quadrature(int(self._components > 1), _VALUES_SHARE * keep_values)
        self._kernels = np.empty(0), Store(0)

    def evaluate(self, density: Array, tolerance: float = 0.0) -> Contribution:
        densities = self._factored(density)

        def add(batch: Batch, half: Array) -> tuple[float, float]:
            field = batch.field(densities, self._components)
            found = fields.derivatives(self._functional, field)
            batch.add_half_matrices(half, fields.potential(field, found.first))
            return batch.weights @ found.energy, batch.weights @ field[:, 0].sum(axis=0)

        half, sums = self._quadrature.sum(add, density.shape)
        energy, self.electrons = np.sum(sums, axis=0).tolist()
        return Contribution({ENERGY_NAME: energy}, half + half.mT)

    def response(self, density: Array, changes: Array, tolerance: float = 0.0) -> Array:
        spins = max(len(density), changes.shape[1])
        density, changes = (np.broadcast_to(M, (*M.shape[:-3], spins, *M.shape[-2:])) for M in (density, changes))
        if not np.array_equal(density, self._kernels[0]):
            self._kernels = density.copy(), Store(_KERNEL_SHARE * self._resources.memory)
        densities = self._factored(density)
        # In a closed shell's triplet response, beta is the opposite of alpha throughout.
        triplet = spins == 2 and np.array_equal(*density) and np.array_equal(changes[:, 0], -changes[:, 1])
        distinct, signs = (changes[:, :1], np.array([1, -1])[:, None, None]) if triplet else (changes, 1)
        perturbations = [[DensityMatrix(D) for D in 2 / spins * change] for change in distinct]

        def kernel_of(batch: Batch) -> tuple[Array, Derivatives]:
            field = batch.field(densities, self._components)
            return field, fields.derivatives(self._functional, field, order=2)

        def add(batch: Batch, halves: Array) -> None:
            field, kernel = self._kernels[1].get(batch.number, lambda: kernel_of(batch), _kernel_bytes)
            for half, perturbation in zip(halves, perturbations, strict=True):
                change = signs * batch.field(perturbation, self._components)
                batch.add_half_matrices(half, fields.potential_change(field, kernel, change)[: len(half)])

        halves = self._quadrature.sum(add, distinct.shape)[0]
        return signs * (halves + halves.mT)

    def nuclear_gradient(self, density: Array) -> Array:
        """Functions move with their atoms, points with theirs, and the weights change.

        Johnson, Gill and Pople, J. Chem. Phys. 98, 5612 (1993).
        """
        molecule, basis = self._provider.molecule, self._provider.basis
        assert molecule and basis
        densities, atoms = self._factored(density), self.grid.atoms

        def add(batch: Batch, gradient: Array) -> None:
            field = batch.field(densities, self._components)
            found = fields.derivatives(self._functional, field)
            for block, values, potential in batch.split(fields.potential(field, found.first) * batch.weights):
                for D, of_spin in zip(densities, potential, strict=True):
                    pulls = D.basis_gradient(values, of_spin)
                    np.add.at(gradient, basis.function_atoms[values.kept], pulls.sum(axis=2).T)
                    np.subtract.at(gradient, atoms[block.owners], pulls.sum(axis=1).T)
            for block, _, energies in batch.split(found.energy):
                gradient[atoms] += self.grid.weight_gradient(block, energies)

        return self._new_quadrature(1 + (self._components > 1), 0.0).sum(add, (molecule.n_atoms, 3))[0]

    def _new_quadrature(self, derivatives: int, kept_share: float) -> Quadrature:
        provider, store = self._provider.require(BasisValues, "gks"), Store(kept_share * self._resources.memory)
        return Quadrature(self.grid, provider, provider.n_basis, derivatives, self._threshold, self._resources, store)

    def _factored(self, density: Array) -> list[DensityMatrix]:
        """A closed shell's one matrix becomes that of the total density."""
        return [DensityMatrix(D, max(self._provider.n_electrons)) for D in 2 / len(density) * density]


def _kernel_bytes(kernel: tuple[Array, Derivatives]) -> int:
    field, derivatives = kernel
    return field.nbytes + derivatives.first.nbytes * (2 + len(derivatives.first))
