"""Find the lowest solution at each point of a path of geometries."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qcframe import Orbitals, Step, StepResult
from qcframe.steps import Steps

_SAME_STATE = 0.9  # the least overlap of two occupied spaces that counts as one state
_LOWER = 1e-8  # hartree


def lowest_solutions(path: Sequence[Step], steps: Steps) -> list[StepResult]:
    """Solve each point by itself. Then, where neighbours differ in state, try each from the other's orbitals.

    Orbitals handed down the path would carry a state past the point where another falls below it, and a fresh guess
    can miss a state that a neighbour has found. A point that improves is offered to its own neighbours in turn.
    """
    best = steps.run(path)
    improved = list(range(len(path)))
    for attempt in range(1, len(path)):
        pairs = [(source, target) for source in improved for target in (source - 1, source + 1)]
        pairs = [(s, t) for s, t in pairs if 0 <= t < len(path) and _might_help(best[s], best[t])]
        retries = [
            replace(path[t], label=f"{path[t].label}, retry {attempt} from {path[s].label}", start=best[s].wavefunction)
            for s, t in pairs
        ]
        improved = []
        for (_, target), result in zip(pairs, steps.run(retries), strict=True):
            if result.converged and (not best[target].converged or result.energy < best[target].energy - _LOWER):
                best[target], result = result, best[target]
                improved = sorted({*improved, target})
            steps.discard(result)
    return best


def _might_help(source: StepResult, target: StepResult) -> bool:
    first, second = source.wavefunction.orbitals, target.wavefunction.orbitals
    if not source.converged or first is None or second is None:
        return False
    return not target.converged or _least_overlap(first, second) < _SAME_STATE


def _least_overlap(first: Orbitals, second: Orbitals) -> float:
    """The cosine of the largest angle between two occupied spaces, each in its own Löwdin basis."""
    least = 1.0
    for spin in (0, 1):
        left, right = _in_lowdin_basis(first, spin), _in_lowdin_basis(second, spin)
        least = np.linalg.svd(left.T @ right, compute_uv=False).min(initial=least)
    return least


def _in_lowdin_basis(orbitals: Orbitals, spin: int) -> np.ndarray:
    """S^½ C of the occupied orbitals. As C = S^−½ U, that is the orthogonal factor of C, and S is not needed."""
    left, _, right = np.linalg.svd(orbitals.coefficients[0 if orbitals.restricted else spin], full_matrices=False)
    return (left @ right)[:, orbitals.spin_occupations()[spin] > 0.5]
