"""Choosing the rough J and K that steer an SCF between its exact builds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from qcframe import Basis
from qcframe.basis import fitting_basis, fitting_warnings
from qcframe_native.costs import SET_UP, Costs
from qcframe_native.engine import Engine
from qcframe_native.fitting.auxiliary import metric_bytes
from qcframe_native.interaction import Interaction
from qcframe_native.routes import Fitted, RoughlyFitted, Seminumerical

Policy = Literal["auto", "always", "seminumerical", "never"]

_METRIC_SHARE = 0.5  # of the memory limit


def choose_steering(
    engine: Engine, basis: Basis, interaction: Interaction, policy: Policy, screening: float, fitted: Basis | None
) -> Fitted | None:
    """The quickest route, if there is a sound one and it pays. `fitted` is the job's own fitting set."""
    if policy == "never" or (fitted and not interaction.strength):
        return None
    costs = Costs(engine)
    budget = _saving(costs, interaction, fitted) - SET_UP if policy == "auto" else float("inf")
    if budget <= 0:  # known before the search for a fitting set, which takes time
        return None
    purpose: Literal["j", "jk"] = "jk" if interaction.strength else "j"
    auxiliary = fitted or fitting_basis("auto", engine.molecule, basis, purpose)
    if metric_bytes(auxiliary.size) > _METRIC_SHARE * engine.resources.memory:
        return None
    if not fitted and fitting_warnings(auxiliary, engine.molecule, basis, purpose):
        return None  # even the best set is poor, and would steer astray
    routes: list[tuple[float, Callable[[], Fitted]]] = []
    if not interaction.strength:
        routes.append((0.0, lambda: RoughlyFitted(engine, screening, auxiliary)))
    else:
        routes.append((costs.seminumerical_exchange, lambda: Seminumerical(engine, screening, auxiliary, basis)))
        if interaction.is_positive and policy != "seminumerical":
            routes.append((costs.fitted_exchange(auxiliary.size), lambda: RoughlyFitted(engine, screening, auxiliary)))
    cost, make = min(routes, key=lambda route: route[0])
    return make() if cost + costs.fitted_coulomb(auxiliary.size) < budget else None


def _saving(costs: Costs, interaction: Interaction, fitted: Basis | None) -> float:
    if fitted and not interaction.long_range:
        return costs.recomputed_exchange(fitted.size)
    return costs.exact_exchange if interaction.strength else costs.exact_coulomb
