"""The nearest stationary state, be it a minimum or a saddle point."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qcframe.blocks.scf.hessian import FINE_RESPONSE, OrbitalHessian, hessian_at
from qcframe.blocks.scf.mean_field import MeanField, State
from qcframe.ground.arrays import Array
from qcframe.ground.linalg.subspace import Subspace

_LONGEST_STEP = 0.15  # radians
_SHORTENINGS = (1.0, 0.4)
_LEAST_GAIN = 0.8
_MAX_PRODUCTS = 60
_FLAT = 1e-5  # a curvature too small to step along


def nearest_stationary(field: MeanField, state: State) -> Iterator[State]:
    """States of falling gradient, by Newton's method: H κ = −g. It ends when a step no longer gains."""
    if not state.precise:
        state = field.evaluate(state.orbitals, state.occupations)
    while True:
        state = state.canonical()
        hessian = hessian_at(field, state)
        step = _newton_step(hessian)
        step *= _LONGEST_STEP / max(float(np.linalg.norm(step)), _LONGEST_STEP)
        for share in _SHORTENINGS:
            trial = field.evaluate(state.orbitals @ hessian.rotation(share * step), state.occupations)
            if np.linalg.norm(trial.commutator) < _LEAST_GAIN * np.linalg.norm(state.commutator):
                break
        else:
            return
        state = trial
        yield state


def _newton_step(hessian: OrbitalHessian) -> Array:
    """The κ of a growing subspace with the least ‖g + H κ‖, which needs no positive H."""
    gradient, scale = hessian.gradient, np.maximum(np.abs(hessian.diagonal), 0.1)
    space = Subspace(partial(hessian.multiply, tolerance=FINE_RESPONSE), len(gradient), _MAX_PRODUCTS)
    weights, residual = np.empty(0), gradient
    while np.linalg.norm(residual) > 0.02 * np.linalg.norm(gradient) and space.extend(residual[None] / scale):
        normal = space.products @ space.products.T + _FLAT**2 * np.eye(len(space))
        weights = np.linalg.solve(normal, -space.products @ gradient)
        residual = gradient + weights @ space.products
    return weights @ space.vectors
