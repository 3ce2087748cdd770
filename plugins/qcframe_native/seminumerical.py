"""Exchange with one electron's integral done on a grid, and the other's analytically.

    K_μν = Σ_g w_g χ_μ(g) Σ_λ A_νλ(g) F_λ(g)        F_λ(g) = Σ_σ D_σλ χ_σ(g)        A_νλ(g) = ∫ χ_ν χ_λ / |r − r_g|

Friesner, Chem. Phys. Lett. 116, 39 (1985); Neese, Wennmohs, Hansen and Becker, Chem. Phys. 356, 98 (2009). The index μ
is corrected so that the grid gives the exact overlap (Izsák and Neese, J. Chem. Phys. 135, 144105 (2011)).
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from qcframe import Array, Basis
from qcframe.integrals import GridBlock, GridSize, MolecularGrid
from qcframe_native.engine import Engine
from qcframe_native.grid_values import GridValues
from qcframe_native.interaction import Interaction
from qcframe_native.jit import Kernel, aligned_zeros
from qcframe_native.kernels.contraction import contract_bra, written
from qcframe_native.kernels.hermite import CENTRE, PAYLOAD, hermite_room, hermite_routine
from qcframe_native.kernels.seminumerical import apply_potentials, is_fused
from qcframe_native.pairs import Pairs, in_lanes
from qcframe_native.products import CHARGE_SCALE
from qcframe_native.routines import pattern_table

GRID = GridSize((8, 13, 18, 25, 30, 36), (9, 11, 15, 17))  # it misses about 0.2% of a change in inosine's K
POINTS_AT_ONCE = 64
_NEGLIGIBLE_VALUE = 1e-6
_THRESHOLD = 1e-7  # of the largest element of a density
_RIDGE = 1e-8  # on the grid's overlap, in which a function may be missing altogether


class SeminumericalExchange:
    """K of a stack of densities in the working basis, to two or three digits."""

    def __init__(self, engine: Engine, basis: Basis, interaction: Interaction) -> None:
        self._engine, self._interaction = engine, interaction
        grid = MolecularGrid(engine.molecule, basis, GRID, engine.resources)
        self._blocks = [part for block in grid.blocks for part in block.divided(POINTS_AT_ONCE)]
        self._values = GridValues(engine.molecule, engine.basis.as_basis(), engine.routines)

    def __call__(self, densities: Array) -> Array:
        """The grid treats μ and ν unequally, so the parts with Dᵀ = ±D go through apart, and K takes their signs."""
        symmetric = (densities + densities.mT) / 2
        antisymmetric, threshold = densities - symmetric, _THRESHOLD * np.abs(densities).max()
        skewed = np.abs(antisymmetric).max(axis=(1, 2)) > threshold
        k, count = self._sum(np.concatenate([symmetric, antisymmetric[skewed]]), threshold), len(densities)
        exchange = k[:count] + k[:count].mT
        exchange[skewed] += k[count:] - k[count:].mT
        return exchange / 2

    def _sum(self, stack: Array, threshold: float) -> Array:
        engine, lanes, kernels = self._engine, self._engine.routines.lanes, self._kernels
        totals, starts = np.zeros((engine.resources.threads, *stack.shape)), engine.basis.shell_starts

        def add(block: GridBlock, worker: int) -> None:
            kept, chi = self._weighted_values(block)
            records = np.zeros((len(block.points), PAYLOAD))
            records[:, CENTRE:] = block.points
            points = in_lanes(records, lanes)
            sources, out = (aligned_zeros(*stack.shape[:2], len(points), lanes) for _ in range(2))
            F, G = (each.reshape(*stack.shape[:2], -1)[..., : len(records)] for each in (sources, out))
            F[...] = stack[:, kept].mT @ chi
            sizes = np.maximum.reduceat(np.abs(F).max(axis=(0, 2)), starts) * np.abs(chi).max(initial=0.0)
            counts = {"n_batches": len(points), "n_matrices": len(stack), "threshold": threshold}
            shared = kernels[0].check(points=points, sources=sources, sizes=sizes, out=out, **counts)
            for kernel in kernels:
                kernel(shared)
            totals[worker][:, kept] += chi @ G.mT

        if threshold:
            engine.resources.map(add, self._blocks)
        return CHARGE_SCALE * self._overlap_fit @ totals.sum(axis=0)

    def _weighted_values(self, block: GridBlock) -> tuple[Array, Array]:
        kept, values = self._values(block.points, 0, _NEGLIGIBLE_VALUE)
        return kept, values[0] * np.sqrt(block.weights)

    @cached_property
    def _overlap_fit(self) -> Array:
        """S S_grid⁻¹."""
        engine, size = self._engine, self._engine.basis.size
        totals = np.zeros((engine.resources.threads, size, size))

        def add(block: GridBlock, worker: int) -> None:
            kept, chi = self._weighted_values(block)
            totals[worker][np.ix_(kept, kept)] += chi @ chi.T

        engine.resources.map(add, self._blocks)
        ridge = _RIDGE * np.eye(size)
        return np.linalg.solve(totals.sum(axis=0) + ridge, engine.overlap + ridge).T

    @cached_property
    def _kernels(self) -> list[Kernel]:
        mixed, classes = self._interaction.mixed, [pairs.pair_class for pairs in self._engine.classes]
        recipes: list[tuple] = [(apply_potentials, each, mixed) for each in classes]
        for each in (each for each in classes if not is_fused(each)):
            recipes += [(hermite_routine, each.order, mixed), (contract_bra, written(each))]
        self._engine.routines.prepare(recipes)
        return [self._kernel(pairs) for pairs in self._engine.classes]

    def _kernel(self, pairs: Pairs) -> Kernel:
        routines, shape, mixed = self._engine.routines, pairs.pair_class, self._interaction.mixed
        return routines.kernel(apply_potentials, shape, mixed).bind(
            bras=pairs.bras,
            bra=pairs.places,
            hermite=routines.hermite_tables(shape.order, not is_fused(shape), mixed),
            contract=None if is_fused(shape) else routines.kernel(contract_bra, written(shape)),
            table=pattern_table(shape),
            r_size=hermite_room(shape.order),
            operator=self._interaction.record,
            n_functions=self._engine.basis.size,
        )
