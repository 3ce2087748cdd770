"""Turn a job's description of a molecule into one."""

from collections.abc import Callable

from qcframe import elements
from qcframe.job import MoleculeInput
from qcframe.molecule import Molecule
from qcframe.units import ANGSTROM_PER_BOHR


def load_molecule(description: MoleculeInput, warn: Callable[[str], None]) -> Molecule:
    lines = (
        description.file.read_text().splitlines()[2:] if description.file else str(description.geometry).splitlines()
    )
    rows = [line.split() for line in lines if line.strip()]
    scale = 1.0 if description.units == "bohr" else 1 / ANGSTROM_PER_BOHR
    return Molecule(
        [elements.atomic_number(row[0].lstrip("@")) or 0 for row in rows],
        [[float(x) * scale for x in row[1:4]] for row in rows],
        description.charge or 0,
        description.multiplicity,
        [row[0].startswith("@") for row in rows],
    )
