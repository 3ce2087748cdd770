"""The `optimize` workflow."""

from typing import Any

import numpy as np
from pydantic import Field

from qcframe import Context, Figure, IntegralProvider, Options, Series, Table, Workflow, WorkflowResult
from qcframe.steps import Steps
from qcframe.units import ANGSTROM_PER_BOHR
from qcframe_workflows.atoms import refuse_fixed_integrals, refuse_ghosts
from qcframe_workflows.descent import Descent, descend
from qcframe_workflows.reports import atom_table, energy_curve, xyz_frames


class OptimizerOptions(Options):
    max_gradient: float = Field(
        1.5e-4, ge=1e-7, le=1e-2, description="The largest force left on an atom, in hartree/bohr."
    )
    max_steps: int = Field(100, ge=1, description="The most gradients that one optimisation may take.")


class Optimize(Workflow):
    """The nearest minimum of the energy, found by geomeTRIC."""

    name = "optimize"
    Options = OptimizerOptions

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        refuse_ghosts(context.molecule, "optimize")
        self._descent = Descent(
            "geometry", context.molecule, self.options.max_gradient, anchored=bool(context.job.terms)
        )

    def check(self, provider: IntegralProvider) -> None:
        refuse_fixed_integrals(self.context, provider, "optimize")

    def run(self, steps: Steps) -> WorkflowResult:
        descend([self._descent], steps, self.options.max_steps, self.context.warn)
        trajectory, final = self._descent.trajectory, self._descent.trajectory[-1]
        assert final.molecule is not None
        energies = [step.energy for step in trajectory]
        forces = [float(np.linalg.norm(np.asarray(step.gradient), axis=1).max()) for step in trajectory]
        values = {
            "coordinates": final.molecule.coordinates,
            "gradient": final.gradient,
            "energies": energies,
            "max_gradients": forces,
        }
        rows = [[str(index + 1), f"{energies[index]:.10f}", f"{force:.1e}"] for index, force in enumerate(forces)]
        state = "optimized" if self._descent.converged else "unconverged"
        tables = [
            Table("Optimisation", ["Step", "Energy", "Largest force"], rows),
            atom_table(
                f"{state.capitalize()} geometry (Å)", final.molecule, final.molecule.coordinates * ANGSTROM_PER_BOHR
            ),
        ]
        files = {f"{state}.xyz": xyz_frames([final]), "trajectory.xyz": xyz_frames(trajectory)}
        figures, converged = self._curves(energies, forces), self._descent.converged
        return WorkflowResult(final, values, tables=tables, figures=figures, files=files, converged=converged)

    def _curves(self, energies: list[float], forces: list[float]) -> list[Figure]:
        numbers, solved = np.arange(1, len(energies) + 1), np.array([s.converged for s in self._descent.trajectory])
        limit = Series(numbers[[0, -1]], [self.options.max_gradient] * 2, "max_gradient")
        series = [Series(numbers, forces, "largest on an atom"), limit]
        return [
            energy_curve("Energy of each step", "Step", numbers, np.array(energies), solved),
            Figure("Force at each step", "Step", "Force (hartree/bohr)", series, log_y=True),
        ]
