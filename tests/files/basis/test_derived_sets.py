"""Sets that the library lacks or misfiles, and other programs' names, against PySCF's copies and the definitions."""

import basis_set_exchange as bse
import numpy as np
import pytest
from pyscf import gto

from qcframe import InputError, Molecule
from qcframe.basis import load_basis
from qcframe.files.basis import derived
from qcframe.files.basis.published import published_element
from qcframe.files.basis.spelling import spelling

JK_ELEMENTS = [1, 5, 6, 7, 8, 9, 13, 14, 15, 16, 17]


def on_atom(name, number):
    return load_basis(name, Molecule([number], [[0, 0, 0]]))


def counts(name, number):
    return np.bincount([shell.l for shell in on_atom(name, number).shells]).tolist()


def overlap_spectrum(shells):
    return np.linalg.eigvalsh(gto.M(atom="He", basis=shells, verbose=0).intor("int1e_ovlp"))


def assert_is_pyscfs(name, theirs, number):
    ours = [[s.l, *zip(s.exponents, s.coefficients, strict=True)] for s in on_atom(name, number).shells]
    expected = gto.basis.load(theirs, gto.elements.ELEMENTS[number])
    np.testing.assert_allclose(overlap_spectrum(ours), overlap_spectrum(expected), atol=2e-4)
    smallest = [min(row[0] for shell in shells for row in shell[1:]) for shells in (ours, expected)]
    assert smallest[0] == pytest.approx(smallest[1], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("dzvp", [1, 8, 26, 53]),
        ("dzvp2", [1, 8]),
        ("3-21g*", [1, 8, *range(11, 20)]),
        ("3-21++g*", range(1, 19)),
        ("6-31g(2df,p)", [1, 8, 17]),
        ("6-311g(2df,2pd)", [1, 8]),
        ("cc-pvdz-jkfit", [*JK_ELEMENTS, 31, 35]),
        *((f"aug-cc-pv{x}z-jkfit", JK_ELEMENTS) for x in "dtq5"),
        ("heavy-aug-cc-pvdz-jkfit", [1, 8]),
        ("heavy-aug-cc-pvtz-ri", [1, 8]),
        ("cc-pvdz-ri", [1, 8, 17]),
        ("aug-cc-pvtz-ri", [1, 8]),
        ("cc-pwcvtz-mp2fit", [26]),
        ("def2-tzvp-ri", [1, 26]),
        ("def2-svp-jkfit", [1, 26]),
        ("def2-tzvpp-jfit", [1, 26]),
        ("weigend", [1, 26]),
        ("ma-def2-tzvp", [1, 2, 3, 8, 26, 53]),
        ("ma-def2-qzvpp", [1, 8, 79]),
        ("aug-cc-pvdpdz", [17]),
        ("roos-dz", [8]),
        ("roos-tz", [8]),
        ("sbkjc", [8]),
    ],
)
def test_pyscfs_names_give_pyscfs_sets(name, numbers):
    for number in numbers:
        assert_is_pyscfs(name, name, number)


def test_ma_def2_svp_keeps_the_p_shell_of_hydrogen():
    """PySCF's files of ma-def2-SVP and ma-def2-SV(P) have each other's names."""
    assert on_atom("ma-def2-svp", 1).shells == on_atom("def2-svp", 1).shells
    assert (counts("ma-def2-svp", 8), counts("ma-def2-sv(p)", 1)) == ([4, 3, 1], [2])
    assert_is_pyscfs("ma-def2-svp", "ma-def2-svp", 8)
    assert on_atom("ma-def2-svp", 53).core_electrons(0) == 28


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("def2/J", "def2-universal-JFIT"),
        ("def2/JK", "def2-universal-JKFIT"),
        ("def2-TZVP/C", "def2-TZVP-RIFIT"),
        ("cc-pVTZ/JK", "cc-pVTZ-JKFIT"),
        ("def2-sv(p)-jkfit", "def2-SV(P)-JKFIT"),
        ("cc-pvdz-f12-optri", "cc-pVDZ-F12-OPTRI"),
        ("cc-pvdz-dkh", "cc-pVDZ-DK"),
        ("W06", "def2-universal-JFIT"),
        ("DGDZVP", "dgauss-dzvp"),
        ("DGTZVP", "dgauss-tzvp"),
        ("ma-TZVP", "ma-def2-TZVP"),
        ("3-21G(*)", "3-21G*"),
        ("3-21+G(d)", "3-21+G*"),
        ("vDZP", "Grimme vDZP"),
        ("jun-cc-pvdz-ri", "jun-cc-pVDZ-RIFIT"),
    ],
)
def test_other_programs_names(typed, name):
    assert on_atom(typed, 8).name == name


@pytest.mark.parametrize("name", ["jul-cc-pV(D+d)Z", "jun-cc-pV(T+d)Z", "may-cc-pV(Q+d)Z", "maug-cc-pV(T+d)Z"])
@pytest.mark.parametrize("number", [1, 2, 8, 13, 17])
def test_the_calendar_rule_gives_the_sets_that_the_library_has(name, number):
    made = derived.calendar(spelling(name), number, lambda other: published_element(other, number))
    listed = published_element(name, number)
    assert made.name == listed.name
    assert [made.exponents(l) for l in range(5)] == [pytest.approx(listed.exponents(l), rel=1e-3) for l in range(5)]


@pytest.mark.parametrize(
    ("name", "number", "shells"),
    [
        ("jun-cc-pvdz", 17, [5, 4, 1]),
        ("jun-cc-pv(d+d)z", 17, [5, 4, 2]),
        ("jun-cc-pv(d+d)z", 35, [6, 5, 2]),
        ("jul-cc-pvtz", 1, [3, 2, 1]),
        ("jul-cc-pvtz", 8, [5, 4, 3, 2]),
        ("may-cc-pvtz", 8, [5, 4, 2, 1]),
        ("apr-cc-pvqz", 8, [6, 5, 3, 2, 1]),
        ("maug-cc-pvqz", 8, [6, 5, 3, 2, 1]),
        ("jun-cc-pcvdz", 8, [5, 4, 1]),
        ("jun-cc-pcvdz", 1, [2, 1]),
        ("6-311g(2df,2pd)", 17, [6, 5, 2, 1]),
        ("sto-3g*", 8, [2, 1]),
    ],
)
def test_shells_by_angular_momentum(name, number, shells):
    assert counts(name, number) == shells


@pytest.mark.parametrize("name", ["cc-pcvdz", "aug-cc-pwcvtz", "cc-pcvtz-dk", "cc-pcvdz-f12", "cc-pwcvtz-ri"])
@pytest.mark.parametrize("number", [1, 2])
def test_hydrogen_and_helium_take_the_valence_set(name, number):
    assert on_atom(name, number) == on_atom(name.replace("pwcv", "pv").replace("pcv", "pv"), number)


@pytest.mark.parametrize(
    ("name", "number", "words"),
    [
        ("may-cc-pvdz", 8, "no basis set"),
        ("cc-pcvdz-nonsense", 1, "no basis set"),
        ("cc-pcvdz-pp", 1, "no basis set"),
        ("3-21g**", 8, "no basis set"),
        ("tzvp", 8, "Programs differ"),
        ("ma-def2-svpp", 8, "Programs differ"),
        ("cc-pwcvdz", 3, "no functions for Li"),
        ("def2-mtzvp", 92, "core potential"),
        ("3-21g", 56, "no functions for Ba"),
        ("6-311++g(3df,3pd)", 2, "no functions for He"),
        ("6-311++g(2d,2p)", 26, "no functions for Fe"),
        ("3-21+g", 26, "no functions for Fe"),
        ("jun-cc-pvdz", 20, "no functions for Ca"),
        ("aug-cc-pvdz-jkfit", 35, "no functions for Br"),
    ],
)
def test_nothing_is_made_up(name, number, words):
    with pytest.raises(InputError, match=words):
        on_atom(name, number)


def test_the_6_311g_family_is_spherical():
    listed = [
        entry["display_name"] for entry in bse.get_metadata().values() if "gto_cartesian" in entry["function_types"]
    ]
    names = [name for name in listed if name.startswith("6-311")]
    for name in [*names, "6-311+G(df,p)", "6-311G(d,2p)"]:
        d_shells = [shell for shell in on_atom(name, 17).shells if shell.l == 2]
        assert [shell.size for shell in d_shells] == [5]


def test_the_d_shell_of_3_21g_star_is_cartesian():
    assert on_atom("3-21g*", 17).size == 19
