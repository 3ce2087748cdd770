"""The formats of other programs and of databases."""

from textwrap import indent

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qcframe
from geometry_samples import (
    ATOMS,
    BOHR,
    DEUTERIUM,
    EVERY_FORMAT,
    METHANE,
    OXYGEN_16,
    OXYGEN_18,
    POSITIONS,
    PROTIUM,
    WATER,
    coord,
    gaussian,
    mol2,
    molfile,
    molfile_v3000,
    orca,
    pdb,
    psi4,
    read,
)
from qcframe import InputError
from qcframe.formats import load_molecule

FLAT_METHANE = [("C", [0, 0, 0]), *(("H", [x, y, 0]) for x, y in [(1.1, 0), (0, 1.1), (-1.1, 0), (0, -1.1)])]
FLAT_WATER = [(symbol, [y, z, 0]) for symbol, (_, y, z) in WATER]
EXTENDED = "Properties=species:S:1:pos:R:3"


def extended(column, values, comment=""):
    rows = "".join(f"{atom} {value}\n" for atom, value in zip(ATOMS.splitlines(), values, strict=True))
    return f"3\n{EXTENDED}:{column} {comment}\n{rows}"


@pytest.mark.parametrize("name", EVERY_FORMAT)
def test_water_is_the_same_in_a_file_or_indented_in_a_job(tmp_path, name):
    (tmp_path / "water").write_text(EVERY_FORMAT[name])
    for description in qcframe.read_job(tmp_path / "water").molecule, {"geometry": indent(EVERY_FORMAT[name], "  ")}:
        warnings = []
        molecule = load_molecule(description, warnings.append)
        assert (molecule.symbols, molecule.n_electrons, molecule.masses) == (("O", "H", "H"), (5, 5), None)
        np.testing.assert_allclose(molecule.coordinates * BOHR, POSITIONS, atol=1e-12)
        assert ["keywords" in text for text in warnings] == [True] * (name in ("gaussian", "orca", "psi4"))


@pytest.mark.parametrize(
    "text",
    [
        molfile(title="3"),
        molfile(title="").lstrip("\n"),
        molfile().replace(" V2000", ""),
        pdb(names=[" OW ", "1HW ", "HW21"]),
        pdb(location="A") + pdb([(symbol, [x + 0.3, y, z]) for symbol, (x, y, z) in WATER], location="B"),
        mol2(types=("os", "ho", "hw")),
        mol2([*WATER, ("LP", [0, 0, 0.5])], ("O.3", "H", "H", "LP"), (0, 0, 0, 0)),
        "$coord angs\n0 0 0.12 O f\n0 0.76 -0.48 H\n0 -0.76 -0.48 H\n$periodic 0\n$end",
        gaussian("0,1\nO-OW--0.8,-1,0.0,0.0,0.12\nH(PDBName=H1, ResNum=1) 0 0.0 0.76 -0.48\n1 0 0 -0.76 -0.48\n"),
        gaussian(
            "0 1\nO 0 0 0.12\nH 0 y z\nH 0 -y z\n\ny 0.76 S 5 0.1\n\nz=-0.48\n\nO H 0\n6-31g\n****\n",
            "%mem=1GB\n#\ngen",
        ),
        gaussian().replace("water", "1"),
        "%nproc=2\n" + gaussian().replace("water", ""),
        gaussian() + "--Link1--\n# geom=allcheck freq\n\n",
        orca(atoms=ATOMS.replace("0.12", '0.12$ newgto "def2-tzvp" end') + "DA 1 1 1\n"),
        f"%coords\n CTyp xyz\n Charge 0\n Mult 1\n Units Angs\n coords\n{ATOMS} end\nend\n",
        psi4("O 0 0 0.12\nH 0 y -0.48\nH 0 -y -0.48\ny = 0.76\nno_com\nsymmetry c1\n"),
    ],
)
def test_dialects(text):
    molecule = read(text)
    assert (molecule.symbols, molecule.n_electrons) == (("O", "H", "H"), (5, 5))
    np.testing.assert_allclose(molecule.coordinates * BOHR, POSITIONS, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        gaussian("0 1\nO\nH 1 r\nH 1 r 2 a\n\nr 0.96\na 104.\n"),
        gaussian("0 1\nO\nH,1,r\nH,1,r,2,a\n Variables:\nr=0.96\n Constants:\na=104.0\n"),
        "* int 0 1\nO 0 0 0 0 0 0\nH 1 0 0 0.96 0 0\nH 1 2 0 0.96 104 0\n*",
        "*gzmt 0 1\nO\nH 1 0.96\nH 1 0.96 2 104 *",
        psi4("O 1 1 1\nH 1.96 1 1\nH 1 0.96 2 104\n"),
    ],
)
def test_internal_coordinates(text):
    distances = read(text).distances() * BOHR
    assert distances[np.triu_indices(3, 1)] == pytest.approx([0.96, 0.96, 1.92 * np.sin(np.radians(52))])


@pytest.mark.parametrize(
    "text",
    [
        gaussian(route="# hf units=au"),
        gaussian(route="# Units(Bohr,Deg)"),
        orca(keywords="Bohrs"),
        psi4(f"{ATOMS}units au\n"),
    ],
)
def test_bohr_as_the_program_says(text):
    assert (read(text).coordinates == POSITIONS).all()


@pytest.mark.parametrize(
    ("text", "state"),
    [
        (molfile(WATER[:2], "M  CHG  1   1  -1\n"), (-1, 1)),
        (molfile(WATER[:2]).replace("O   0  0", "O   0  5"), (-1, 1)),
        (molfile(WATER[:2], "M  RAD  1   1   2\n").replace("O   0  0", "O   0  5"), (0, 2)),
        (molfile(METHANE[:3], "M  RAD  1   1   3\n"), (0, 3)),
        (molfile(METHANE[:3], "M  RAD  1   1   1\n"), (0, 1)),
        (molfile([("Na", [2, 0, 0])], "M  CHG  1   1   1\n", dimensions="2D"), (1, 1)),
        (molfile_v3000("CHG=1 RAD=2"), (1, 2)),
        (pdb(WATER[:2], "1-"), (-1, 1)),
        (pdb([("Ca", [0, 0, 0])], "2+", names=["CA  "], residue="CA"), (2, 1)),
        (mol2(WATER[:2], ("O.3", "H"), (-1.2, 0.2)), (-1, 1)),
        (mol2(WATER[:2], ("O.3", "H"), (0, 0), "@<TRIPOS>UNITY_ATOM_ATTR\n1 1\ncharge -1\n"), (-1, 1)),
        (coord("$eht charge=1 unpaired=3\n"), (1, 4)),
        (coord("$chrg 2\n$spin 2\n"), (2, 3)),
        (gaussian(f"1 4\n{ATOMS}"), (1, 4)),
        (orca("-1 4"), (-1, 4)),
        (psi4(f"2 3\n{ATOMS}"), (2, 3)),
        (extended("initial_charges:R:1", [1, 0.5, 0.5]), (2, 1)),
        (extended("initial_magmoms:R:1", [-1, -1, 0]), (0, 3)),
        (extended("initial_magmoms:R:3", ["0 0 1", "0 0 1", "0 0 0"]), (0, 3)),
    ],
)
def test_charge_and_spin(text, state):
    warnings = []
    molecule = read(text, warnings)
    assert (molecule.charge, molecule.multiplicity) == state
    assert [text for text in warnings if "keywords" not in text] == []


@pytest.mark.parametrize(
    "text",
    [
        molfile(properties="M  ISO  2   1  18   3   2\n"),
        molfile([*WATER[:2], ("D", WATER[2][1])]).replace("O   0", "O   2"),
        molfile_v3000("MASS=18", "MASS=2"),
        gaussian("0 1\nO(Iso=18) 0 0 0.12\nH 0 0.76 -0.48\nH(Iso=2) 0 -0.76 -0.48\n"),
        orca(atoms=f"O 0 0 0.12 M = {OXYGEN_18}\nH 0 0.76 -0.48\nH 0 -0.76 -0.48 M={DEUTERIUM}\n"),
        psi4(f"18O 0 0 0.12\nH 0 0.76 -0.48\nH@{DEUTERIUM} 0 -0.76 -0.48\n"),
        extended("masses:R:1", [OXYGEN_18, PROTIUM, DEUTERIUM]),
    ],
)
def test_isotopes(text):
    assert read(text).masses == pytest.approx([OXYGEN_18, PROTIUM, DEUTERIUM], abs=1e-9)


def test_one_isotope_leaves_the_others_their_usual_masses():
    assert read(pdb([*WATER[:2], ("D", WATER[2][1])])).masses == pytest.approx([OXYGEN_16, PROTIUM, DEUTERIUM])


@pytest.mark.parametrize(
    "text",
    [
        psi4(f"0 1\n{ATOMS}--\n1 1\nLi 0 0 2\n"),
        f"1 1\n--\n0 1\n{ATOMS}--\nLi 0 0 2\n",
        "1 1 0 1 1 1\n"
        + ATOMS.replace(" 0.0 ", "(Fragment=1) 0.0 ", 1).replace("H", "H(Fragment=1)")
        + "Li(Fragment=2) 0 0 2",
        gaussian("1,1 0,1 1,1\n" + ATOMS.replace("\n", " 1\n") + "Li 0.0 0.0 2.0 2\n"),
    ],
)
def test_fragments(text):
    molecule = read(text)
    assert (molecule.charge, molecule.multiplicity, molecule.fragments.tolist()) == (1, 1, [1, 1, 1, 2])
    assert molecule.fragment_states.tolist() == [[0, 1], [1, 1]]


def test_orcas_fragments_and_ghosts():
    molecule = read(orca(atoms="He(1) 0 0 0\nHe(2): 0 0 3\nHe(2) : 0 0 6\n"))
    assert (molecule.fragments.tolist(), molecule.ghosts.tolist()) == ([1, 2, 2], [False, True, True])


def test_orca_names_an_xyz_file(tmp_path):
    (tmp_path / "w.xyz").write_text(EVERY_FORMAT["xyz"])
    (tmp_path / "w.inp").write_text("! HF\n* xyzfile 1 2 w.xyz\n")
    assert load_molecule({"file": tmp_path / "w.inp"}, print).n_electrons == (5, 4)


@pytest.mark.parametrize(
    "text",
    [
        molfile() + molfile(METHANE),
        f"MODEL 1\n{pdb()}ENDMDL\nMODEL 2\n{pdb(METHANE)}ENDMDL\n",
        mol2() + mol2(METHANE, ["C.3", *"HHHH"], [0] * 5),
    ],
)
def test_several_records(text):
    warnings = []
    assert read(text, warnings, frame=2).formula == "CH4" and not warnings
    assert read(text, warnings).formula == "H2O" and "there are 2" in warnings[0]


def test_columns_that_touch_in_a_large_molfile():
    atoms = [("H", [-1000.0 - 3 * (index // 2), -1000.0, 0.74 * (index % 2)]) for index in range(202)]
    warnings = []
    molecule = read(molfile(atoms, bonds=[(first, first + 1) for first in range(1, 202, 2)]), warnings)
    np.testing.assert_allclose(molecule.coordinates * BOHR, [position for _, position in atoms])
    assert not warnings


def test_a_flat_molecule_is_no_drawing():
    assert read(molfile(FLAT_WATER)).formula == read(molfile(FLAT_WATER, dimensions="")).formula == "H2O"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (molfile(METHANE[:4]), "hydrogens seem to be missing"),
        (molfile(WATER[:1]), "hydrogens seem to be missing"),
        (pdb([("C", [0, 0, 0]), ("O", [0, 0, 1.43])]), "hydrogens seem to be missing: 2"),
        (mol2(METHANE[:3], ["C.3", "H", "H"], [0, 0, 0]), "hydrogens seem to be missing"),
        (pdb(WATER[:2]), "lack a charge"),
        (pdb(residue="ASP"), "no charges"),
        ("CRYST1   20.000   20.000   20.000  90.00  90.00  90.00 P 1\n" + pdb(), "cell"),
        (mol2(charges=(0.4, 0, 0)), "add up to 0.40"),
        (extended("initial_charges:R:1", [0.5, 0, 0]), "initial_charges"),
        (extended("initial_charges:R:1", [1, 0, 0], "charge=0"), "initial_charges"),
        ("0 2\nH 0 0 0\n--\n0 2\nH 0 0 3", "parallel"),
    ],
)
def test_doubts_are_mentioned(text, words):
    warnings = []
    read(text, warnings)
    assert words in " ".join(warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (molfile(FLAT_WATER, dimensions="2D"), "2D drawing"),
        (molfile(FLAT_METHANE), "2D drawing"),
        (molfile([("O", [0, 0, 0]), ("H", [1.3, 0.75, 0]), ("H", [-1.3, 0.75, 0])], dimensions=""), "2D drawing"),
        (mol2(FLAT_METHANE, ["C.3", *"HHHH"], [0] * 5), "2D drawing"),
        (pdb(FLAT_METHANE), "2D drawing"),
        (molfile().partition("M  END")[0], "M  END"),
        (molfile().replace("  3  2  0", "  3  1  0"), "follows the last bond"),
        (molfile([*WATER[:2], ("R#", [0, 0, 1])]), "not an element"),
        (molfile(properties="A    3\nOMe\n"), "larger group"),
        (molfile(properties="M  ISO  1   1  99\n"), "O-99"),
        (molfile_v3000().replace("COUNTS 3", "COUNTS 4"), "COUNTS"),
        (pdb().replace("    0.000", "0.000"), "columns"),
        (pdb(names=["CA  ", " H  ", " H  "]), "may be C or Ca"),
        (mol2(types=("OS", "H", "H")), "may be O or Os"),
        (mol2().replace(" 3 2 0", " 4 2 0"), "says 4 atoms"),
        (coord("$periodic 3\n"), "periodic"),
        (coord().removesuffix("$end\n"), "ends before"),
        ("$coord file=coord\n$end", "coord file itself"),
        (gaussian(f"0 1\n{ATOMS}Tv 9.0 0.0 0.0\n"), "periodic"),
        (gaussian(f"0 1\n{ATOMS}Qq 9.0 0.0 0.0\n"), "not an element"),
        ("O\nH 1 1\nH 1", "neither an atom"),
        (gaussian(route="# oniom(hf:uff)"), "ONIOM"),
        (gaussian("0 1\n" + ATOMS.replace("\nH", "\n\nH", 1)), "blank line"),
        (gaussian(f"0 1 0 1 0 1\n{ATOMS}"), "fragment"),
        ("%chk=w\n# geom=allcheck\n\n", "no molecule"),
        (orca().removesuffix("*\n"), "closing"),
        (orca(atoms=f"{ATOMS}Q -0.8 0 0 3\n"), "point charge"),
        (orca(atoms=ATOMS.replace("0.12", "0.12 Z = 8.1")), "follows z"),
        ("molecule {\nHe 0 0 0", "closing"),
        ("1 1\n--\n0 1\nHe 0 0 0\n--\n0 1\nHe 0 0 3", "add up"),
        ("data_x\nloop_\n_atom_site_label\n", "CIF"),
        ("[Molden Format]\n[Atoms] AU\n", "Molden"),
        ("$molecule\n0 1\nHe 0 0 0\n$end", "Q-Chem"),
        ("InChI=1S/H2O/h1H2", "InChI"),
        ("  Psi4: An Open-Source Ab Initio Electronic Structure Package\n" + psi4(), "Psi4's output"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_format_is_named_by_its_suffix(tmp_path):
    (tmp_path / "methane.smi").write_text("C\n")
    with pytest.raises(InputError, match="SMILES"):
        qcframe.run(tmp_path / "methane.smi", basis="sto-3g")


@settings(max_examples=600)
@given(
    st.sampled_from([*EVERY_FORMAT.values(), molfile(properties="M  CHG  1   1   1\n"), f"0 1\n{ATOMS}--\nHe 0 0 3"]),
    st.integers(0, 400),
    st.integers(0, 8) | st.sampled_from([30, 999]),
    st.text("0123456789 \n.,;:-=e@XH#²*$(){}", max_size=4) | st.sampled_from(["1e308", "9" * 30, "\n\n"]),
)
def test_damaged_text_gives_a_molecule_or_our_error(text, place, removed, inserted):
    place %= len(text)
    try:
        assert np.isfinite(read(text[:place] + inserted + text[place + removed :]).coordinates).all()
    except InputError as error:
        assert error.cause
