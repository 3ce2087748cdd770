"""The error of the named grids. Exit status 1 if one is outside its limit, or ours is worse than PySCF's on benzene.

    python tests/benchmarks/grids.py [FUNCTIONAL ...]

The molecules are from ASE's G2 set, in def2-SVP, each in a random orientation and at its PBE density.
All functionals take about a quarter of an hour.
"""

import sys

import numpy as np
from ase.collections import g2
from harness import molecule, print_header, print_row
from pyscf import gto, scf
from scipy.spatial.transform import Rotation

import qcframe
from qcframe.units import ANGSTROM_PER_BOHR

MOLECULES = "H2 LiH LiF CH4 NH3 H2O HF N2 CO2 C2H4 H2CO BF3 CF4 NaCl AlCl3 SiH4 PH3 SO2 HCl ClF3".split()  # noqa: SIM905
FUNCTIONALS = ["pbe", "b3lyp", "bp86", "tpss", "wb97x", "r2scan", "scan"]
LIMITS = {"coarse": np.inf, "default": 5e-5, "fine": 3e-6}
FINE_SCAN_LIMIT = 2e-5
REFERENCE, BENZENE_REFERENCE = [400, 1454], [110, 974]


def systems():
    for seed, name in enumerate(MOLECULES):
        coordinates = Rotation.random(rng=seed).apply(g2[name].positions) / ANGSTROM_PER_BOHR
        job = {"molecule": qcframe.Molecule(g2[name].numbers, coordinates), "basis": "def2-svp"}
        yield qcframe.make_provider(job), qcframe.run(job, functional="pbe").wavefunction.orbitals.density()[:1]


def semilocal_energy(provider, density, functional, grid):
    solver = provider.context.solver(provider, {"name": "gks", "functional": functional, "grid": grid})
    return solver.terms(provider)[2].evaluate(density).energies["exchange_correlation"]


def small_molecules(functionals):
    print_header("Functional", *(f"`{grid}`" for grid in LIMITS))
    converged, holds = list(systems()), True
    for functional in functionals:
        energies = np.array(
            [[semilocal_energy(*each, functional, grid) for grid in [*LIMITS, REFERENCE]] for each in converged]
        )
        errors = np.abs(energies[:, :-1] - energies[:, -1:]).T
        print_row(f"`{functional}`", *(f"{1e6 * np.median(row):.2f}, {1e6 * row.max():.2f}" for row in errors))
        limits = LIMITS | ({"fine": FINE_SCAN_LIMIT} if "scan" in functional else {})
        holds &= bool(np.all(errors.max(axis=1) <= list(limits.values())))
    return holds


def our_benzene(grid):
    job = {"molecule": {"file": molecule("benzene")}, "basis": "def2-svp"}
    result = qcframe.run(job, solver={"name": "gks", "functional": "b3lyp", "grid": grid or "default"})
    return result.energy, result.wavefunction.results["grid_points"]


def pyscf_benzene(grid):
    method = scf.RKS(gto.M(atom=molecule("benzene"), basis="def2-svp", verbose=0), xc="b3lyp")
    if grid:
        method.grids.atom_grid, method.grids.prune = tuple(grid), None
    return method.kernel(), method.grids.size


def benzene():
    """Each program's default grid against its own large one."""
    print_header("benzene B3LYP/def2-SVP", "Points", "Error")
    errors = []
    for name, run in {"qcframe": our_benzene, "PySCF": pyscf_benzene}.items():
        (energy, points), (limit, _) = run(None), run(BENZENE_REFERENCE)
        errors.append(abs(energy - limit))
        print_row(name, points, f"{errors[-1]:.1e}")
    return errors[0] <= errors[1]


if __name__ == "__main__":
    within_limits = small_molecules(sys.argv[1:] or FUNCTIONALS)
    print()
    sys.exit(not (benzene() and within_limits))
