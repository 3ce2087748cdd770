"""Hartree-Fock dissociation energies near the basis-set limit: too small for H₂ and N₂, and negative for F₂."""

import qcframe
from qcframe.units import ANGSTROM_PER_BOHR, KCAL_MOL_PER_HARTREE

BASIS = "def2-qzvp"

# A first bond length in Å, the atom's multiplicity, and Dₑ in kcal/mol from PySCF and from experiment.
ELEMENTS = {"H": (0.734, 2, 83.9, 109), "N": (1.066, 4, 117.3, 228), "F": (1.328, 2, -33.5, 38)}

print("     length (Å)  Dₑ (kcal/mol)  experiment")
for symbol, (length, multiplicity, by_pyscf, measured) in ELEMENTS.items():
    pair = {"geometry": f"{symbol} 0 0 0\n{symbol} 0 0 {length}"}
    single = {"geometry": f"{symbol} 0 0 0", "multiplicity": multiplicity}
    molecule = qcframe.run({"molecule": pair, "basis": BASIS, "solver": "rhf", "workflow": "optimize"})
    atom = qcframe.run({"molecule": single, "basis": BASIS, "solver": "uhf"})

    dissociation = (2 * atom.energy - molecule.energy) * KCAL_MOL_PER_HARTREE
    optimized = molecule.molecule.distances()[0, 1] * ANGSTROM_PER_BOHR
    print(f"{symbol}2 {optimized:12.4f} {dissociation:14.1f} {measured:11d}")
    assert molecule.converged and atom.converged and abs(dissociation - by_pyscf) < 0.05
