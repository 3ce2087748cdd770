"""Second-order minimisation: slower than DIIS, but the energy only falls, and it leaves saddle points."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qcframe.blocks.scf.hessian import FINE_RESPONSE, ROUGH_RESPONSE, OrbitalHessian, hessian_at
from qcframe.blocks.scf.mean_field import MeanField, State
from qcframe.ground.arrays import Array
from qcframe.ground.linalg.subspace import Subspace

_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 0.4, 1.0, 1e-9  # radians
_MAX_PRODUCTS = 40
_STEEP = 1e-3
_ENERGY_NOISE = 1e-10
_FLAT = 1e-6  # added to every curvature, so that a step does not wander along a zero mode


def minimize(field: MeanField, state: State, direction: Array | None = None) -> Iterator[State]:
    """States of falling energy, by Newton steps within a trust radius. It ends only if no step lowers the energy.

    See Nocedal and Wright, Numerical Optimization, algorithm 4.1. At a saddle point the gradient vanishes, and
    `direction`, a vector of `hessian_at(field, state)`, must show the way down.
    """
    radius = _FIRST_RADIUS
    if not state.precise:
        state = field.evaluate(state.orbitals, state.occupations)
    while radius > _SMALLEST_RADIUS:
        state = state.canonical() if direction is None else state
        hessian = hessian_at(field, state)
        model = _QuadraticModel(hessian, direction)
        noise = _ENERGY_NOISE + 1e-14 * abs(state.energy)
        while radius > _SMALLEST_RADIUS:
            step, predicted = model.step(radius)
            trial = field.evaluate(state.orbitals @ hessian.rotation(step), state.occupations)
            change = trial.energy - state.energy
            if change > predicted / 4 + noise:
                radius = float(np.linalg.norm(step)) / 2.5
            elif change < predicted * 3 / 4:
                radius = min(max(radius, 2 * float(np.linalg.norm(step))), _LARGEST_RADIUS)
            if change < noise:
                state, direction = trial, None
                yield state
                break


class _QuadraticModel:
    """ΔE = g·κ + ½ κ·Hκ, minimised in a subspace that grows as needed and serves again if a step is refused."""

    def __init__(self, hessian: OrbitalHessian, direction: Array | None) -> None:
        self._gradient, self._scale = hessian.gradient, np.maximum(np.abs(hessian.diagonal), 0.1)
        tolerance = ROUGH_RESPONSE if np.linalg.norm(self._gradient) > _STEEP else FINE_RESPONSE
        self._space = Subspace(partial(hessian.multiply, tolerance=tolerance), len(self._gradient), _MAX_PRODUCTS)
        self._space.extend(np.array([self._gradient / self._scale if direction is None else direction]))
        self._fixed = direction is not None

    def step(self, radius: float) -> tuple[Array, float]:
        """The step, and the change of energy that it promises."""
        space, norm = self._space, np.linalg.norm(self._gradient)
        if not len(space):
            return np.zeros_like(self._gradient), 0.0
        while True:
            slope = space.vectors @ self._gradient
            weights, shift = _minimum_in_ball(space.matrix, slope, radius)
            step = weights @ space.vectors
            residual = self._gradient + weights @ space.products + shift * step
            # Far from the minimum the model is not worth solving well.
            accurate = np.linalg.norm(residual) < max(np.clip(np.sqrt(norm), 0.01, 0.2) * norm, 1e-13)
            if self._fixed or accurate or not space.extend(residual[None] / (self._scale + shift)):
                return step, float(weights @ (slope + space.matrix @ weights / 2))


def _minimum_in_ball(hessian: Array, gradient: Array, radius: float) -> tuple[Array, float]:
    """x = −(H + μ)⁻¹ g and μ, for the least μ that makes H + μ positive and ‖x‖ at most `radius`."""
    curvatures, modes = np.linalg.eigh(hessian)
    slopes = gradient @ modes
    shifts = max(-curvatures[0], 0.0) + np.geomspace(_FLAT, max(np.linalg.norm(slopes) / radius, _FLAT) * 2, 400)
    steps = -slopes / (curvatures + shifts[:, None])
    first = np.argmax(np.linalg.norm(steps, axis=1) <= radius)
    step = steps[first]
    if curvatures[0] < -10 * _FLAT:  # downhill all the way to the edge, even with no slope to say so
        step[0] = np.copysign(np.sqrt(max(radius**2 - step[1:] @ step[1:], 0.0)), step[0])
    return modes @ step, float(shifts[first])
