"""The ways to J and K: exact, fitted, and rough ones to steer with. Densities are in the working basis."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np

from qcframe import Array, Basis
from qcframe_native import gradients
from qcframe_native.engine import Engine
from qcframe_native.fitting.auxiliary import FittingSet
from qcframe_native.fitting.coulomb import FittedCoulomb
from qcframe_native.fitting.gradient import fitted_exchange_gradient
from qcframe_native.fitting.integrals import FittedIntegrals
from qcframe_native.fitting.tensor import StoredTensor
from qcframe_native.increments import NEAR, Incremental
from qcframe_native.interaction import COULOMB, Interaction
from qcframe_native.shares import WHOLE, Share

RoughExchange = Literal["fitted", "shared", "seminumerical"]

_THRESHOLD_PER_TOLERANCE = 0.01  # many neglected terms add up in each element
_ROUGH_THRESHOLD = 3e-8  # of the largest element of a density, or of its change
# For fitted K, a change in the density has twice the rank, and is worth its cost only where rounding would hide it.
_NEAR_ROUNDING = 3e-5


class Exact:
    """J is of a stack of total densities, and K of a stack of one spin's. Gradients are of ½ D · J and ½ Σ D · K."""

    def __init__(self, engine: Engine, screening: float, share: Share = WHOLE) -> None:
        self._engine, self._screening, self._share = engine, screening, share

    def coulomb(self, densities: Array, tolerance: float) -> Array:
        return np.array([self._engine.coulomb(each, self._threshold(tolerance), self._share) for each in densities])

    def exchange(self, densities: Array, interaction: Interaction, tolerance: float) -> Array:
        return self._direct(densities, interaction, tolerance, coulomb=False)[1]

    def both(self, densities: Array, interaction: Interaction, tolerance: float) -> tuple[Array, Array]:
        """For densities (batch, spin, n, n). With 1/r, the integrals that K needs give J too."""
        stack = densities.reshape(-1, *densities.shape[2:])
        if not self._shares_integrals(interaction):
            return self.coulomb(densities.sum(axis=1), tolerance), self.exchange(stack, interaction, tolerance)
        by_spin, exchange = self._direct(stack, interaction, tolerance, coulomb=True)
        return by_spin.reshape(densities.shape).sum(axis=1), exchange

    def coulomb_gradient(self, density: Array, threshold: float) -> Array:
        return gradients.coulomb_gradient(self._engine, density, threshold)

    def exchange_gradient(self, densities: Array, interaction: Interaction, threshold: float) -> Array:
        return gradients.exchange_gradient(self._engine, densities, interaction, threshold)

    def _shares_integrals(self, interaction: Interaction) -> bool:
        return not interaction.long_range

    def _direct(self, stack: Array, interaction: Interaction, tolerance: float, coulomb: bool) -> tuple[Array, Array]:
        threshold = self._threshold(tolerance) / (1.0 if coulomb else abs(interaction.strength))
        j, k = self._engine.direct(interaction.unit, self._share)(stack, coulomb, threshold)
        return j, interaction.strength * k

    def _threshold(self, tolerance: float) -> float:
        return max(self._screening, tolerance * _THRESHOLD_PER_TOLERANCE)


class Fitted(Exact):
    """J is fitted, and so is exchange with the `operator`, in its own metric. Other long-range exchange is exact."""

    def __init__(
        self,
        engine: Engine,
        screening: float,
        auxiliary: Basis,
        note: Callable[[str], None],
        operator: Interaction = COULOMB,
    ) -> None:
        super().__init__(engine, screening)
        self.auxiliary, self.operator, self._note = auxiliary, operator, note

    @cached_property
    def fitting(self) -> FittingSet:
        self._note(f"Fitting densities in {self.auxiliary.name} ({self.auxiliary.size} functions).")
        fitting = FittingSet(self._engine, self.auxiliary)
        count, kept = fitting.root.shape
        if kept < count:
            self._note(f"Dropped {count - kept} of {count} fitting functions that are nearly linearly dependent.")
        return fitting

    def fitting_for(self, unit: Interaction) -> FittingSet:
        return self.fitting if unit == COULOMB else FittingSet(self._engine, self.auxiliary, unit)

    @cached_property
    def integrals(self) -> FittedIntegrals:
        integrals = FittedIntegrals(self.fitting_for(self.operator))
        if not isinstance(integrals.tensor, StoredTensor):
            self._note("The fitted integrals do not fit in the memory allowed, so they are recomputed for each use.")
        return integrals

    @cached_property
    def j_engine(self) -> FittedCoulomb:
        return FittedCoulomb(self.fitting)

    def coulomb(self, densities: Array, tolerance: float) -> Array:
        made = vars(self).get("integrals")
        if made and isinstance(made.tensor, StoredTensor) and self.operator == COULOMB:
            return made.products.unpack(made.tensor.coulomb(made.products.pack(densities)), self._engine.basis.size)
        return np.array([self.j_engine(each, self._threshold(tolerance)) for each in densities])

    def exchange(self, densities: Array, interaction: Interaction, tolerance: float) -> Array:
        exchange, (share, rest) = np.zeros(densities.shape), self.split(interaction)
        if share:
            exchange += [share * self.integrals.exchange(each, tolerance) for each in densities]
        return exchange + super().exchange(densities, rest, tolerance) if rest.strength else exchange

    def coulomb_gradient(self, density: Array, threshold: float) -> Array:
        return self.j_engine.gradient(density, threshold)

    def exchange_gradient(self, densities: Array, interaction: Interaction, threshold: float) -> Array:
        gradient, (share, rest) = np.zeros((self._engine.molecule.n_atoms, 3)), self.split(interaction)
        if share:
            gradient += share * fitted_exchange_gradient(self.integrals, densities, threshold / abs(share))
        return gradient + super().exchange_gradient(densities, rest, threshold) if rest.strength else gradient

    def split(self, interaction: Interaction) -> tuple[float, Interaction]:
        """The weight of the fitted operator, and the rest."""
        if self.operator == COULOMB:
            return interaction.full, interaction._replace(full=0.0)
        if interaction.strength and interaction.unit == self.operator:
            return interaction.strength, Interaction(0.0)
        return 0.0, interaction

    def _shares_integrals(self, interaction: Interaction) -> bool:
        return False


class Rough(Exact):
    """To steer with. J is fitted, and K is made for each operator as a whole, so range separation costs nothing more.

    `exchange` names the way to K. "shared" is by the tensor that `fit` stores for its own results.
    """

    def __init__(self, engine: Engine, fit: Fitted, basis: Basis, exchange: RoughExchange) -> None:
        super().__init__(engine, _ROUGH_THRESHOLD)
        self.fit, self.way, self._basis = fit, exchange, basis
        self._coulomb = Incremental(
            lambda stack: np.array([fit.j_engine(each, _ROUGH_THRESHOLD) for each in stack]), engine.overlap
        )
        self._exchanges: dict[Interaction, Incremental] = {}

    def coulomb(self, densities: Array, tolerance: float) -> Array:
        if self.way == "shared" and self.fit.operator == COULOMB:
            self.fit.integrals  # noqa: B018  (made now, since J is quickest from them)
            return self.fit.coulomb(densities, tolerance)
        return self._coulomb(densities)

    def exchange(self, densities: Array, interaction: Interaction, tolerance: float) -> Array:
        if (unit := interaction.unit) not in self._exchanges:
            self._exchanges = {unit: self._seminumerical(unit) if self.way == "seminumerical" else self._fitted(unit)}
        return interaction.strength * self._exchanges[unit](densities)

    def keep_rounding(self) -> None:
        """An exact build has measured the error of the last rough one, so the next must build on that."""
        for exchange in self._exchanges.values():
            exchange.near = NEAR

    def _fitted(self, unit: Interaction) -> Incremental:
        """In the metric of its own operator."""
        is_shared = self.way == "shared"
        integrals = self.fit.integrals if is_shared else FittedIntegrals(self.fit.fitting_for(unit), rough=True)
        return Incremental(
            lambda stack: np.array([integrals.rough_exchange(each) for each in stack]),
            self._engine.overlap,
            _NEAR_ROUNDING,
        )

    def _seminumerical(self, unit: Interaction) -> Incremental:
        from qcframe_native.seminumerical import SeminumericalExchange  # with the grids, which few jobs need here

        return Incremental(SeminumericalExchange(self._engine, self._basis, unit), self._engine.overlap)

    def _shares_integrals(self, interaction: Interaction) -> bool:
        return False
