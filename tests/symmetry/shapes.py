"""Geometries for the tests of symmetry and properties: ASE's collection, and a few built here."""

import ase.build
import numpy as np
from scipy.spatial.transform import Rotation

import qcframe
from qcframe.elements import atomic_number
from qcframe.units import ANGSTROM_PER_BOHR


def ring(symbol, count, radius, height=0.0, turn=0.0):
    angles = 2 * np.pi * (np.arange(count) + turn) / count
    return [(symbol, radius * np.cos(angle), radius * np.sin(angle), height) for angle in angles]


def octahedron(symbol, radius):
    return [(symbol, *(sign * radius * axis)) for axis in np.eye(3) for sign in (1, -1)]


BUILT = {
    "SF6": [("S", 0, 0, 0), *octahedron("F", 1.56)],
    "XeF4": [("Xe", 0, 0, 0), *ring("F", 4, 1.95)],
    "PF5": [("P", 0, 0, 0), *ring("F", 3, 1.53), ("F", 0, 0, 1.58), ("F", 0, 0, -1.58)],
    "BrF5": [("Br", 0, 0, 0), *ring("F", 4, 1.76, 0.16), ("F", 0, 0, 1.69)],
}


def atoms_of(name):
    """(symbol, x, y, z) in ångström."""
    if not isinstance(name, str):
        return list(name)
    if name in BUILT:
        return BUILT[name]
    if atomic_number(name) and name.istitle():
        return [(name, 0, 0, 0)]
    return [(atom.symbol, *atom.position) for atom in ase.build.molecule(name)]


def scrambled(name, seed=0, decimals=4):
    """Turned, moved, shuffled and rounded."""
    atoms, random = atoms_of(name), np.random.default_rng(seed)
    positions = Rotation.random(rng=random).apply([atom[1:] for atom in atoms]) + random.normal(size=3)
    return [(atoms[index][0], *positions[index].round(decimals)) for index in random.permutation(len(atoms))]


def molecule(name):
    atoms = atoms_of(name)
    symbols = [atom[0] for atom in atoms]
    return qcframe.Molecule(
        [atomic_number(symbol.lstrip("@")) for symbol in symbols],
        np.array([atom[1:] for atom in atoms]) / ANGSTROM_PER_BOHR,
        ghosts=[symbol.startswith("@") for symbol in symbols],
    )


def geometry(name):
    return "\n".join(f"{symbol} {x:.10f} {y:.10f} {z:.10f}" for symbol, x, y, z in atoms_of(name))


def job(name, *analyzers, basis="sto-3g", charge=0, multiplicity=None, **keys):
    described = {"geometry": geometry(name), "charge": charge, "multiplicity": multiplicity}
    return {"molecule": described, "basis": basis, "analyzers": list(analyzers), **keys}


def analysis(name, analyzer, **keys):
    """The result of one analyzer on a fresh calculation."""
    return next(iter(qcframe.run(job(name, analyzer, **keys)).analyses.values()))
