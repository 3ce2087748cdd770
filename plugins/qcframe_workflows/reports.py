"""Tables, curves and XYZ text that several workflows share."""

from collections.abc import Iterable

import numpy as np

from qcframe import Array, Figure, Molecule, Series, StepResult, Table
from qcframe.units import ANGSTROM_PER_BOHR, KCAL_MOL_PER_HARTREE


def atom_table(title: str, molecule: Molecule, vectors: Array) -> Table:
    rows = [
        [f"{number} {symbol}", *(f"{value:z.8f}" for value in vector)]
        for number, (symbol, vector) in enumerate(zip(_symbols(molecule), vectors, strict=True), 1)
    ]
    return Table(title, ["Atom", "x", "y", "z"], rows)


def energy_curve(title: str, axis: str, positions: Array, energies: Array, converged: Array) -> Figure:
    """Points that did not converge stand apart from the line, and do not set its zero."""
    order = np.argsort(positions)
    positions, energies, converged = positions[order], energies[order], converged[order]
    lowest = np.fmin.reduce(energies[converged] if converged.any() else energies)
    heights = (energies - lowest) * KCAL_MOL_PER_HARTREE
    series = [Series(positions[converged], heights[converged])]
    if not converged.all():
        series.append(Series(positions[~converged], heights[~converged], "not converged", style="points"))
    return Figure(title, axis, "kcal/mol above the lowest", series, f"The lowest energy is {lowest:.8f} hartree.")


def xyz_frames(results: Iterable[StepResult]) -> str:
    """The steps' geometries in ångström. The comment lines give a job that reads them its charge, spin and masses."""
    lines = []
    for result in results:
        molecule = result.molecule
        assert molecule is not None
        state = f"charge={molecule.charge} multiplicity={molecule.multiplicity}"
        columns = molecule.coordinates * ANGSTROM_PER_BOHR
        if molecule.masses is not None:
            state += " Properties=species:S:1:pos:R:3:masses:R:1"
            columns = np.column_stack([columns, molecule.masses])
        lines += [str(molecule.n_atoms), f"{state} hartree={result.energy:.10f}"]
        for symbol, row in zip(_symbols(molecule), columns, strict=True):
            lines.append(f"{symbol:3}" + "".join(f" {value:z16.10f}" for value in row))
    return "\n".join(lines) + "\n"


def _symbols(molecule: Molecule) -> list[str]:
    return ["@" * ghost + symbol for ghost, symbol in zip(molecule.ghosts.tolist(), molecule.symbols, strict=True)]
