"""Tell a geometry's format from its text, since a pipe or a job's own geometry has no name to go by."""

import re
from collections.abc import Callable
from importlib import import_module

from qcframe.files.geometry.bare import read_bare, without_comment
from qcframe.files.geometry.record import Geometry, Source
from qcframe.files.geometry.xyz import atom_count, read_xyz
from qcframe.ground.errors import InputError

_SEARCHED = 2**20  # characters; a PDB file's header can be long
_GAUSSIAN_HEAD = 200  # lines, within which its molecule starts
_REMEDY = "Convert it to XYZ, as `obabel` or `ase convert` can. qcframe also reads SDF, PDB and MOL2 files."

# Each is how a line begins. The keys are modules, which are imported only when a text needs them.
SIGNATURES = {
    "molfile": r"\d[\d \t]*+v[23]000[ \t]*$|m[ \t]+end[ \t]*$",
    "mol2": r"@<tripos>",
    "turbomole": r"\$coord\b",
    "orca": r"\*[ \t]*(?:xyz|int|gzmt|pdb)|%coords\b",
    "psi4": r"molecule(?:[ \t]+\w+)?[ \t]*\{",
    "pdb": r"(?:atom[ \t]|hetatm)[ \t]*+\d",
}
_UNREAD_BY_SIGNATURE = {
    "a CIF or mmCIF file": r"_atom_site|_cell[._]length",
    "an XML file, such as CML": r"<\?xml|<cml|<molecule",
    "a web page": r"<!doctype html|<html",
    "Gaussian's output": r"entering gaussian system|entering link 1|standard orientation:",
    "ORCA's output": r"\* o   r   c   a \*",
    "Psi4's output": r"psi4: an open-source",
    "a Gaussian formatted checkpoint": r"number of atoms +i +\d",
    "a Molden file": r"\[molden format\]|\[atoms\]",
    "a cube file": r"outer loop: ",
    "a GAMESS input": r"\$data\b|\$contrl\b",
    "a Q-Chem input": r"\$molecule\b",
    "a Molpro input": r"geometry[ \t]*=[ \t]*\{",
    "an NWChem input": r"task[ \t]+(?:scf|dft|mp2|ccsd|tce)\b",
    "a CP2K input": r"&coord\b|&force_eval\b",
    "a Quantum ESPRESSO input": r"atomic_positions\b",
    "a VASP POSCAR file": r"(?:direct|cartesian)[ \t]*\n[ \t]*-?\d*\.\d",
    "an AutoDock PDBQT file": r"torsdof[ \t]+\d",
    "an MDL reaction file": r"\$rxn\b",
    "an InChI, which has no coordinates": r"inchi=",
}
_UNREAD_BY_SUFFIX = {
    ".cif": "a CIF or mmCIF file",
    ".cube": "a cube file",
    ".gro": "a GROMACS file",
    ".mop": "a MOPAC input",
    ".txyz": "a Tinker file",
    ".arc": "a Tinker or MOPAC archive",
    ".pqr": "a PQR file",
    ".pdbqt": "an AutoDock PDBQT file",
    ".smi": "SMILES, which has no coordinates",
    ".smiles": "SMILES, which has no coordinates",
    ".cjson": "Chemical JSON",
    ".out": "a program's output",
    ".log": "a program's output",
}
_WOULD_BE_MISREAD = {".pqr", ".smi", ".smiles"}  # a PQR file's charges would be lost, and methane's C is an atom

Reader = Callable[[Source], Geometry]


def read_geometry(text: str, source: Source) -> Geometry:
    suffix = "." + source.path.name.lower().removesuffix(".gz").rpartition(".")[2] if source.path else ""
    if suffix in _WOULD_BE_MISREAD:
        raise _unread(_UNREAD_BY_SUFFIX[suffix])
    reader = _reader(text[:_SEARCHED])
    try:
        return reader(source)
    except InputError as error:
        if reader is read_bare and (name := _first_match(_UNREAD_BY_SIGNATURE, text[:_SEARCHED])):
            raise _unread(name) from None
        if name := _UNREAD_BY_SUFFIX.get(suffix):
            raise InputError(f"{error.cause}; by its name this is {name}", _REMEDY, error.file, error.line) from None
        raise


def program_format(start: str) -> str | None:
    """The module that reads a text which begins so, unless it is XYZ, bare atoms, or not a geometry."""
    # What follows a count is XYZ, whatever its comment says, unless the count is really a title.
    found = _first_match({"molfile": SIGNATURES["molfile"]} if _starts_with_count(start) else SIGNATURES, start)
    if found or not start.lstrip().startswith(("%", "#", "!")):
        return found
    from qcframe.files.geometry.gaussian import is_gaussian

    return "gaussian" if is_gaussian(start.split("\n", _GAUSSIAN_HEAD)[:_GAUSSIAN_HEAD]) else None


def _reader(start: str) -> Reader:
    if (module := program_format(start)) is None:
        return read_xyz if _starts_with_count(start) else read_bare
    if module != "molfile" and (name := _first_match(_UNREAD_BY_SIGNATURE, start)):
        raise _unread(name)  # an output may quote its input, whose geometry is not the final one
    return getattr(import_module(f"qcframe.files.geometry.{module}"), f"read_{module}")


def _starts_with_count(start: str) -> bool:
    return atom_count(next(filter(None, map(without_comment, start.split("\n"))), "")) is not None


def _first_match(patterns: dict[str, str], text: str) -> str | None:
    beginnings = "\n" + "\n".join(filter(None, map(str.lstrip, text.lower().split("\n"))))
    return next((name for name, begins in patterns.items() if re.search(f"\n(?:{begins})", beginnings, re.M)), None)


def _unread(name: str) -> InputError:
    return InputError(f"this is {name}, and qcframe does not read that", _REMEDY)
