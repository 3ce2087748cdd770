import subprocess
import sys
from functools import cache

import basis_set_exchange as bse
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscf import gto

from qcframe import InputError, Molecule
from qcframe.basis import fitting_basis_name, load_basis
from qcframe.files.basis.spelling import spelling

WATER = Molecule([8, 1, 1], [[0, 0, 0], [0, 1.4, 1.1], [0, -1.4, 1.1]])
HYDROGEN_IODIDE = Molecule([1, 53], [[0, 0, 0], [0, 0, 3]])
FORMATS = ["gaussian94", "psi4", "nwchem", "turbomole"]


def contents(basis):
    return sorted((s.atom, s.l, s.size, sorted(zip(s.exponents, s.coefficients, strict=True))) for s in basis.shells)


def from_text(path, text, molecule=WATER, **keys):
    path.write_text(text)
    return load_basis({"file": path, **keys}, molecule)


@pytest.mark.parametrize(
    ("typed", "name", "size"),
    [
        ("6-31+G(d)", "6-31+G*", 23),
        ("6-31G(d, p)", "6-31G**", 25),
        ("6-311++G(2d,2p)", "6-311++G(2d,2p)", 47),
        ("6-311G(d)", "6-311G*", 24),
        ("6-31gs", "6-31G*", 19),
        ("6-31+Gdp", "6-31+G**", 29),
        ("def2SVP", "def2-SVP", 24),
        ("def2-SV(P)", "def2-SV(P)", 18),
        ("def2-sv_p_", "def2-SV(P)", 18),
        ("ccpvdz", "cc-pVDZ", 24),
        ("cc–pVDZ ", "cc-pVDZ", 24),
        ("augccpvtz", "aug-cc-pVTZ", 92),
        ("STO3G", "STO-3G", 7),
    ],
)
def test_spellings(typed, name, size):
    basis = load_basis(typed, WATER)
    assert (basis.name, basis.size) == (name, size)


def test_no_two_different_sets_share_a_spelling():
    files = {}
    for entry in bse.get_metadata().values():
        data = entry["versions"][entry["latest_version"]]["file_relpath"]
        assert files.setdefault(spelling(entry["display_name"]), data) == data


@pytest.mark.parametrize(
    "name",
    [
        "6-311+G(2df,2p)",
        "6-311G(3d)",
        "6-311++G(2d,p)",
        "6-311+G(3df,2pd)",
        "6-31+G(2d,p)",
        "6-31G(df,2pd)",
        "6-31G(2df,p)",
    ],
)
def test_composed_pople_sets_have_the_exponents_of_pyscf(name):
    ours = load_basis(name, WATER).shells
    for atom, symbol in enumerate("OH"):
        theirs = sorted((shell[0], row[0]) for shell in gto.basis.load(name, symbol) for row in shell[1:])
        np.testing.assert_allclose(
            sorted((s.l, a) for s in ours if s.atom == atom for a in s.exponents), theirs, rtol=1e-5
        )


def test_shells_are_cartesian_or_spherical_as_published_unless_told():
    iron = Molecule([26], [[0, 0, 0]])
    assert {(s.l, s.size) for s in load_basis("6-31g*", iron).shells if s.l > 1} == {(2, 6), (3, 7)}
    assert load_basis({"name": "6-31g*", "functions": "spherical"}, WATER).size == 18
    assert load_basis({"name": "cc-pvdz", "functions": "cartesian"}, WATER).size == 25


def test_a_basis_for_each_element_and_written_shells():
    hydrogen = [{"l": 0, "even_tempered": [3, 0.1, 4]}, {"l": 1, "exponents": [2, 1], "coefficients": [0.5, 0.5]}]
    basis = load_basis({"name": "sto-3g", "elements": {"h": hydrogen, "Xe": "def2-svp"}}, WATER)
    assert [s.exponents for s in basis.shells if s.atom == 2] == [(0.1,), (0.4,), (1.6,), (2.0, 1.0)]
    mixed = load_basis({"name": "cc-pvdz", "elements": {"H": "sto-3g"}}, WATER)
    assert (mixed.size, mixed.name) == (16, "H: STO-3G, O: cc-pVDZ")


@pytest.mark.parametrize("name", ["def2-svp", "def2-mtzvp"])
def test_core_potentials_go_on_real_atoms_only(name):
    assert [load_basis(name, HYDROGEN_IODIDE).core_electrons(atom) for atom in (0, 1)] == [0, 28]
    ghost = Molecule([1, 53], HYDROGEN_IODIDE.coordinates, ghosts=[False, True])
    assert not load_basis(name, ghost).core_potentials


def test_fitting_sets():
    assert [fitting_basis_name(name) for name in ("def2SVP", "sto-3g", "mine")] == ["def2-universal-jkfit", None, None]
    assert max(shell.l for shell in load_basis("def2-universal-jkfit", HYDROGEN_IODIDE).shells) >= 4


@pytest.mark.parametrize(
    ("description", "words"),
    [
        ("cc-pvdx", "Did you mean 'cc-pVDZ'\\?"),
        ("def2-svpp", "no basis set"),
        ("def2-ecp", "no functions for O"),
        ("paw-l1", "core potential"),
        ({"elements": {"O": "sto-3g"}}, "no functions for H"),
        ({"name": "sto-3g", "elements": {"Hh": "sto-3g"}}, "not an element"),
        ({"name": "sto-3g", "elements": {"H": [{"l": 0}]}}, "either"),
        ({"name": "sto-3g", "elements": {"H": [{"l": 0, "even_tempered": [10**9, 0.1, 2]}]}}, "up to 200"),
        ({"name": "sto-3g", "elements": {"H": [{"l": 0, "even_tempered": [200, 0.1, 1e9]}]}}, "exponent"),
        ({"name": "sto-3g", "elements": {"H": [{"l": 0, "exponents": [1, 2], "coefficients": [1]}]}}, "coefficient"),
    ],
)
def test_refusals(description, words):
    with pytest.raises(InputError, match=words):
        load_basis(description, WATER)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("name", "molecule"), [("6-311g*", WATER), ("def2-svp", HYDROGEN_IODIDE)])
def test_files_give_the_named_set_back(tmp_path, kind, name, molecule):
    basis = from_text(tmp_path / "basis", bse.get_basis(name, molecule.numbers.tolist(), fmt=kind), molecule)
    named = load_basis(name, molecule)
    assert contents(basis) == contents(named)
    assert basis.core_electrons(1) == named.core_electrons(1)


def test_hand_written_files(tmp_path):
    atom = Molecule([1], [[0, 0, 0]])
    psi4 = "cartesian\n! mine\n****\nH 0\nS 1 2.0 ! scaled\n 1 1\nD 1 1.00\n 8e-1 1D0\n****\n"
    assert contents(from_text(tmp_path / "a", psi4, atom)) == [(0, 0, 1, [(4.0, 1.0)]), (0, 2, 6, [(0.8, 1.0)])]
    shells = "H S\n 1.0 1.0\nH D\n 0.8 1.0\n"
    sizes = [
        from_text(tmp_path / "b", text, atom).size
        for text in (shells, f"BASIS\n{shells}END", f"basis spherical\n{shells}end")
    ]
    assert sizes == [6, 7, 6]


def test_a_file_that_leaves_out_its_core_potential_is_refused(tmp_path):
    text = bse.get_basis("def2-svp", [1, 53], fmt="nwchem", header=False).partition("ECP")[0]
    with pytest.raises(InputError, match="core potential"):
        from_text(tmp_path / "basis", text, HYDROGEN_IODIDE)


def test_a_bad_line_in_a_file_is_named(tmp_path):
    with pytest.raises(InputError) as error:
        from_text(tmp_path / "basis", "! mine\nH 0\nS 2 1.00\n 1.0 0.5\n 0.5 O.5\n****\n")
    assert (error.value.file, error.value.line) == (tmp_path / "basis", 5)


@cache
def sodium_hydride_file(kind):
    return bse.get_basis("lanl2dz", [1, 11], fmt=kind, header=False)


@settings(max_examples=300)
@given(
    st.sampled_from(FORMATS), st.floats(0, 1), st.integers(0, 30) | st.just(9999), st.text("019.-eSPL* \n$", max_size=4)
)
def test_a_damaged_file_gives_a_basis_or_our_error(tmp_path_factory, kind, where, removed, inserted):
    text = sodium_hydride_file(kind)
    place, path = int(where * len(text)), tmp_path_factory.getbasetemp() / "damaged-basis"
    try:
        assert from_text(path, text[:place] + inserted + text[place + removed :], Molecule([1, 11], np.eye(3)[:2])).size
    except InputError as error:
        assert path.name in str(error)


def test_the_cache_spares_the_import_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("QCFRAME_CACHE", str(tmp_path / "cache"))
    fresh = load_basis("sto-3g", WATER)
    script = "import sys, qcframe as q; q.basis.load_basis('STO3G', q.Molecule([8], [[0, 0, 0]])); print(*sys.modules)"
    assert "basis_set_exchange" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
    entries = list((tmp_path / "cache").glob("*/*.json"))
    for entry in entries:
        entry.write_text(entry.read_text().replace("E+0", "E-0"))
    assert entries and load_basis("sto-3g", WATER) == fresh
    monkeypatch.setenv("QCFRAME_CACHE", str(entries[0] / "not a folder"))
    assert load_basis("sto-3g", WATER) == fresh
