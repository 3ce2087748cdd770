"""A workflow for qcframe."""

import qcframe
from qcframe.steps import Steps

QCFRAME_INTERFACE_VERSION = 1


class Example(qcframe.Workflow):
    """The vertical ionisation energy, as the difference of two energies."""

    name = "example"

    def run(self, steps: Steps) -> qcframe.WorkflowResult:
        molecule = self.context.molecule
        ionized = qcframe.Molecule(molecule.numbers, molecule.coordinates, molecule.charge + 1, ghosts=molecule.ghosts)
        neutral, cation = steps.run([qcframe.Step("neutral"), qcframe.Step("cation", ionized)])
        return qcframe.WorkflowResult(neutral, {"ionization_energy": cation.energy - neutral.energy})


@qcframe.hookimpl
def qcframe_plugins() -> list[type]:
    return [Example]
