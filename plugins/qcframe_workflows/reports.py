"""Tables and XYZ text that several workflows share."""

from collections.abc import Iterable

from qcframe import Array, Molecule, StepResult, Table
from qcframe.units import ANGSTROM_PER_BOHR


def atom_table(title: str, molecule: Molecule, vectors: Array) -> Table:
    rows = [
        [f"{number} {symbol}", *(f"{value:z.8f}" for value in vector)]
        for number, (symbol, vector) in enumerate(zip(_symbols(molecule), vectors, strict=True), 1)
    ]
    return Table(title, ["Atom", "x", "y", "z"], rows)


def xyz_frames(results: Iterable[StepResult]) -> str:
    """The steps' geometries in ångström. The comment lines give a job that reads them its charge and spin."""
    lines = []
    for result in results:
        molecule = result.molecule
        assert molecule is not None
        state = f"charge={molecule.charge} multiplicity={molecule.multiplicity}"
        lines += [str(molecule.n_atoms), f"{state} hartree={result.energy:.10f}"]
        for symbol, position in zip(_symbols(molecule), molecule.coordinates * ANGSTROM_PER_BOHR, strict=True):
            lines.append(f"{symbol:3}" + "".join(f" {value:z16.10f}" for value in position))
    return "\n".join(lines) + "\n"


def _symbols(molecule: Molecule) -> list[str]:
    return ["@" * ghost + symbol for ghost, symbol in zip(molecule.ghosts.tolist(), molecule.symbols, strict=True)]
