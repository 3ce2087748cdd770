"""Choosing the rough J and K that steer an SCF between its exact builds."""

from __future__ import annotations

from typing import Literal

from qcframe import Basis
from qcframe.basis import fitting_basis, fitting_warnings
from qcframe_native.costs import SET_UP, Costs
from qcframe_native.engine import Engine
from qcframe_native.fitting.auxiliary import metric_bytes
from qcframe_native.interaction import Interaction
from qcframe_native.rough import Rough, Way
from qcframe_native.routes import Fitted

Policy = Literal["auto", "always", "seminumerical", "never"]

_METRIC_SHARE = 0.5  # of the memory limit


def choose_steering(
    engine: Engine, basis: Basis, interaction: Interaction, policy: Policy, fitted: Fitted | None
) -> Rough | None:
    """The quickest route, if there is a sound one and it pays. `fitted` is the job's own route, if it fits."""
    if policy == "never":
        return None
    costs = Costs(engine)
    if fitted and policy != "seminumerical" and _has_tensor_to_share(costs, interaction, fitted):
        pays = policy == "always" or costs.fitted_builds(fitted.auxiliary.size) > SET_UP / 2
        return Rough(engine, fitted, basis, interaction, "shared") if pays else None
    budget = _saving(costs, interaction, fitted) if policy == "auto" else float("inf")
    if budget <= 0:  # known before the search for a fitting set, which takes time
        return None
    fit = fitted or _automatic_fit(engine, basis, "jk" if interaction.strength else "j")
    if fit is None:
        return None
    ways = _ways(costs, interaction, fit)
    way = "seminumerical" if policy == "seminumerical" and interaction.strength else min(ways, key=ways.__getitem__)
    return Rough(engine, fit, basis, interaction, way) if ways[way] < budget else None


def _ways(costs: Costs, interaction: Interaction, fit: Fitted) -> dict[Way, float]:
    """The cost of each that is possible."""
    count = fit.auxiliary.size
    coulomb = costs.fitted_coulomb(count)
    if not interaction.strength:
        return {"fitted": coulomb}
    ways: dict[Way, float] = {"seminumerical": coulomb + costs.seminumerical_exchange}
    if interaction.is_positive:
        ways["fitted"] = coulomb + costs.fitted_exchange(count)
    if _has_tensor_to_share(costs, interaction, fit):
        ways["shared"] = costs.shared_builds(count)
    return ways


def _has_tensor_to_share(costs: Costs, interaction: Interaction, fitted: Fitted) -> bool:
    share, rest = fitted.split(interaction)
    return bool(share and not rest.strength) and costs.stores(fitted.auxiliary.size)


def _saving(costs: Costs, interaction: Interaction, fitted: Fitted | None) -> float:
    if not fitted or fitted.split(interaction)[1].strength:
        return (costs.exact_exchange if interaction.strength else costs.exact_coulomb) - SET_UP
    if interaction.strength:
        return costs.recomputed_exchange(fitted.auxiliary.size) - SET_UP
    return 0.0


def _automatic_fit(engine: Engine, basis: Basis, purpose: Literal["j", "jk"]) -> Fitted | None:
    """None if even the best set is poor, and would steer astray, or is too large."""
    auxiliary = fitting_basis("auto", engine.molecule, basis, purpose)
    too_large = metric_bytes(auxiliary.size) > _METRIC_SHARE * engine.resources.memory
    if too_large or fitting_warnings(auxiliary, engine.molecule, basis, purpose):
        return None
    return Fitted(engine, 0.0, auxiliary, lambda _: None)
