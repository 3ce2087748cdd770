"""Small molecules as other programs write them."""

import numpy as np

from qcframe.formats import load_molecule

BOHR = 0.529177210903
ATOMS = "O 0.0 0.0 0.12\nH 0.0 0.76 -0.48\nH 0.0 -0.76 -0.48\n"
POSITIONS = np.array([[0, 0, 0.12], [0, 0.76, -0.48], [0, -0.76, -0.48]])
WATER = list(zip("OHH", POSITIONS.tolist(), strict=True))
METHANE = [("C", [0, 0, 0]), *(("H", [0.63 * x, 0.63 * y, 0.63 * x * y]) for x in (1, -1) for y in (1, -1))]
PROTIUM, DEUTERIUM, OXYGEN_16, OXYGEN_18 = 1.00782503223, 2.01410177812, 15.99491461957, 17.99915961286  # NIST


def read(text, warnings=None, **keys):
    return load_molecule({"geometry": text, **keys}, (warnings if warnings is not None else []).append)


def molfile(atoms=WATER, properties="", title="962", dimensions="3D", bonds=None):
    """As PubChem serves it. By default, every atom is bonded to the first."""
    bonds = [(1, other) for other in range(2, len(atoms) + 1)] if bonds is None else bonds
    lines = [
        title,
        f"  -OEChem-0101250000{dimensions}",
        "",
        f"{len(atoms):3}{len(bonds):3}  0     0  0  0  0  0  0999 V2000",
    ]
    lines += [f"{x:10.4f}{y:10.4f}{z:10.4f} {symbol:3} 0" + "  0" * 11 for symbol, (x, y, z) in atoms]
    lines += [f"{first:3}{second:3}  1  0  0  0  0" for first, second in bonds]
    data = "> <PUBCHEM_MMFF94_PARTIAL_CHARGES>\n2\n1 -0.86\n2 0.43\n\n> <PUBCHEM_COORDINATE_TYPE>\n2\n5\n10\n\n$$$$\n"
    return "\n".join(lines) + f"\n{properties}M  END\n{data}"


def molfile_v3000(oxygen="", hydrogen=""):
    body = ["BEGIN CTAB", "COUNTS 3 2 0 0 0", "BEGIN ATOM", f"1 O 0 0 0.12 0 {oxygen}", "5 H 0 0.76 -", "-0.48 0"]
    body += [f"7 H 0 -0.76 -0.48 0 {hydrogen}", "END ATOM", "BEGIN BOND", "1 1 1 5", "2 1 1 7", "END BOND", "END CTAB"]
    head = "\n     RDKit          3D\n\n  0  0  0  0  0  0  0  0  0  0999 V3000\n"
    return head + "".join(f"M  V30 {line}\n" for line in body) + "M  END\n"


def pdb(atoms=WATER, charge="", location=" ", names=None, residue="HOH"):
    """Atoms that are given names have no element."""
    return "".join(
        f"HETATM{index + 1:5} {names[index] if names else f' {symbol}':4}{location}{residue:>3} A   1    "
        f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00          {'' if names else symbol:>2}{'' if index else charge}\n"
        for index, (symbol, (x, y, z)) in enumerate(atoms)
    )


def mol2(atoms=WATER, types=("O.3", "H", "H"), charges=(-0.8, 0.4, 0.4), more=""):
    rows = [
        f"{number:7} {symbol}{number} {x:10.4f}{y:10.4f}{z:10.4f} {kind:6} 1 UNL1 {charge:9.4f}\n"
        for number, ((symbol, (x, y, z)), kind, charge) in enumerate(zip(atoms, types, charges, strict=True), 1)
    ]
    bonds = "".join(f"{other - 1:6}     1{other:6}    1\n" for other in range(2, len(atoms) + 1))
    head = f"@<TRIPOS>MOLECULE\n12\n {len(atoms)} {len(atoms) - 1} 0 0 0\nSMALL\nGASTEIGER\n\n@<TRIPOS>ATOM\n"
    return f"{head}{''.join(rows)}{more}@<TRIPOS>BOND\n{bonds}"


def coord(groups=""):
    rows = "".join(f"{x / BOHR!r} {y / BOHR!r} {z / BOHR!r} {symbol.lower()}\n" for symbol, (x, y, z) in WATER)
    return f"$coord\n{rows}{groups}$end\n"


def gaussian(molecule=f"0 1\n{ATOMS}", route="#p b3lyp/6-31g* opt"):
    return f"{route}\n\nwater\n\n{molecule}\n"


def orca(state="0 1", atoms=ATOMS, keywords=""):
    return f"! B3LYP def2-SVP {keywords}\n%pal nprocs 2 end\n* xyz {state}\n{atoms}*\n"


def psi4(molecule=ATOMS):
    return f'memory 1 gb\nbasis = "cc-pvdz"\nmolecule water {{\n{molecule}}}\nset {{\n scf_type df\n}}\nenergy("scf")\n'


EVERY_FORMAT = {
    "xyz": f"3\n\n{ATOMS}",
    "sdf": molfile(),
    "v3000": molfile_v3000(),
    "pdb": f"COMPND    WATER\n{pdb()}CONECT    1    2    3\nEND\n",
    "mol2": mol2(),
    "coord": coord(),
    "gaussian": gaussian(),
    "orca": orca(),
    "psi4": psi4(),
}
