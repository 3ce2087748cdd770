"""The estimated error of fitting sets against the true one, from PySCF's fitted and exact J and K at the HF density.

    python tests/benchmarks/fitting_sets.py [BASIS ...]

Errors are in millihartree, for the whole molecule. All bases take a few minutes.
"""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
from harness import print_header, print_row
from pyscf import df, scf

from qcframe import Basis, InputError, Molecule, elements
from qcframe.basis import fitting_basis, fitting_warnings, load_basis
from qcframe.files.basis.fit_error import fit_error
from qcframe.units import ANGSTROM_PER_BOHR
from qcframe_pyscf.mole import build_mole

BASES = """sto-3g 3-21g 6-31g* 6-311g** def2-svp def2-tzvp cc-pvdz aug-cc-pvdz pcseg-1 dgauss-dzvp x2c-svpall lanl2dz
sbkjc-vdz"""
SETS = ["auto", "def2-universal-jkfit", "cc-pvtz-jkfit", "def2-universal-jfit", "cc-pvdz-rifit", "def2-tzvp"]
ATOMS = ["He", "Ne", "Ca", "Zn", "Ba", "Yb"]
MONOHYDRIDES = {"H": 0.74, "Li": 1.6, "B": 1.23, "Na": 1.89, "Cl": 1.27, "K": 2.24, "Cu": 1.46, "Br": 1.41}
MONOHYDRIDES |= {"Rb": 2.37, "Ag": 1.62, "I": 1.61, "Au": 1.52}
BENT, PYRAMID = [[0, 0.79, 0.61], [0, -0.79, 0.61]], [[0.93, 0, 0.37], [-0.465, 0.805, 0.37], [-0.465, -0.805, 0.37]]
HYDROGENS = {symbol: [] for symbol in ATOMS} | {symbol: [[0, 0, r]] for symbol, r in MONOHYDRIDES.items()}
HYDROGENS |= {"N": 1.01 * np.array(PYRAMID), "O": 0.96 * np.array(BENT), "S": 1.34 * np.array(BENT)}


def estimate(molecule, basis, auxiliary):
    def on(atom, whole):
        return [shell for shell in whole.shells if shell.atom == atom]

    return sum(
        np.array(fit_error(on(atom, basis), on(atom, auxiliary), number, basis.core_potentials.get(atom, {})))
        for atom, number in enumerate(molecule.numbers.tolist())
    )


def rows(molecule, basis):
    mole = build_mole(molecule, basis, 2e9)
    exact = scf.RHF(mole).run(conv_tol=1e-6, init_guess="huckel" if basis.core_potentials else "minao")
    density, potentials = exact.make_rdm1(), np.array(exact.get_jk())
    for name in SETS:
        try:
            auxiliary = fitting_basis(name, molecule, basis)
        except InputError:
            continue
        alike = Basis([replace(shell, spherical=not mole.cart) for shell in auxiliary.shells])  # as PySCF takes them
        fitted = df.DF(mole, build_mole(molecule, alike, 2e9).basis).get_jk(density)
        true = np.einsum("xpq,pq->x", potentials - fitted, density) / [2, 4]
        errors = [f"{1000 * error:.3f}" for error in (*estimate(molecule, basis, alike), *true)]
        warned = any("poor" in text for text in fitting_warnings(auxiliary, molecule, basis, "jk"))
        yield name, *errors, "yes" if warned else "no"


def main(bases):
    print_header("Basis", "Element", "Set", "J, estimate", "K, estimate", "J, true", "K, true", "Called poor")
    for name, (symbol, hydrogens) in product(bases, HYDROGENS.items()):
        numbers = [elements.atomic_number(symbol)] + [1] * len(hydrogens)
        molecule = Molecule(numbers, np.array([[0, 0, 0], *hydrogens]) / ANGSTROM_PER_BOHR)
        try:
            basis = load_basis(name, molecule)
        except InputError:
            continue
        for row in rows(molecule, basis):
            print_row(name, symbol, *row)


if __name__ == "__main__":
    main(sys.argv[1:] or BASES.split())
