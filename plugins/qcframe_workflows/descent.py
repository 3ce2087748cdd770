"""Take geometries down to their nearest minima."""

from collections.abc import Callable, Sequence

import numpy as np

from qcframe import Molecule, Step, StepResult
from qcframe.steps import Steps

_PATIENCE = 10  # steps in which the energy must fall
_FIRST_TOLERANCE, _SHARE_OF_GRADIENT = 2e-5, 3e-3
_LEAST_FALL = 1e-6  # hartree


class Descent:
    """One optimisation, whose every step starts from the orbitals of the one before."""

    def __init__(
        self, name: str, molecule: Molecule, max_gradient: float, held: tuple[int, ...] = (), *, anchored: bool
    ) -> None:
        """`anchored` says that terms may push or turn the molecule as a whole."""
        from qcframe_workflows.optimizer import Optimizer  # geomeTRIC is optional, and slow to import

        self.name, self._molecule, self._max_gradient = name, molecule, max_gradient
        self.trajectory: list[StepResult] = []
        self.converged = False
        self.failure: str | None = None
        self._optimizer = Optimizer(molecule, max_gradient, held, anchored) if molecule.n_atoms > 1 else None

    def next_step(self) -> Step:
        molecule = self._molecule.moved_to(self._optimizer.coordinates) if self._optimizer else self._molecule
        start = self.trajectory[-1].wavefunction if self.trajectory else None
        return Step(
            f"{self.name} {len(self.trajectory) + 1}", molecule, gradient=True, start=start, tolerance=self._tolerance()
        )

    def _tolerance(self) -> float:
        """Far from the minimum, a rough gradient points the same way. A lone atom's first step is its last."""
        if not self.trajectory:
            return _FIRST_TOLERANCE if self._optimizer else 0.0
        return _SHARE_OF_GRADIENT * float(np.abs(np.asarray(self.trajectory[-1].gradient)).max())

    def record(self, result: StepResult) -> None:
        assert result.gradient is not None
        self.trajectory.append(result)
        if not result.converged:
            self.failure = "the solver did not converge there, or the energy is not smooth"
        elif self._optimizer:
            self.failure = self._optimizer.advance(result.energy, result.gradient)
            self.converged = self._optimizer.converged
        elif np.linalg.norm(result.gradient) < self._max_gradient:
            self.converged = True
        else:
            self.failure = "a force acts on the lone atom, which the optimiser cannot move"

    def advice(self) -> str:
        """For an optimisation that has run out of steps."""
        energies = [step.energy for step in self.trajectory]
        if len(energies) > _PATIENCE and min(energies[-_PATIENCE:]) > min(energies[:-_PATIENCE]) - _LEAST_FALL:
            return (
                f"the energy has not fallen in {_PATIENCE} steps, so more are unlikely to help; "
                "loosen max_gradient, use a finer grid, or start from a slightly different geometry"
            )
        return "max_steps was reached; raise it, and carry on with --resume"


def descend(descents: Sequence[Descent], steps: Steps, max_steps: int, warn: Callable[[str], None]) -> None:
    """Advance the optimisations together, so that their steps can run side by side."""
    for _ in range(max_steps):
        active = [descent for descent in descents if not descent.converged and not descent.failure]
        if not active:
            break
        for descent, result in zip(active, steps.run(each.next_step() for each in active), strict=True):
            descent.record(result)
    for descent in descents:
        if not descent.converged:
            reason = descent.failure or descent.advice()
            warn(f"The optimisation stopped short of a minimum at step {descent.trajectory[-1].label!r}: {reason}.")
