"""The choice of fitting sets, and the estimate of their error against PySCF's fitted and exact energies."""

from dataclasses import replace

import basis_set_exchange as bse
import numpy as np
import pytest
from pyscf import df, gto, scf

from qcframe import Basis, InputError, Molecule, Shell
from qcframe.basis import fitting_basis, fitting_warnings, load_basis
from qcframe.files.basis.fit_error import fit_error
from qcframe.files.basis.roles import FOR_EXCHANGE, auxiliary_role

UNIVERSAL = "def2-universal-JKFIT"


def row(*numbers, ghosts=None):
    return Molecule(numbers, [[0, 0, 4 * index] for index in range(len(numbers))], ghosts=ghosts)


def chosen(description, molecule):
    return fitting_basis("auto", molecule, load_basis(description, molecule))


def for_pyscf(basis):
    return [[shell.l, *zip(shell.exponents, shell.coefficients, strict=True)] for shell in basis.shells]


@pytest.mark.parametrize(
    ("number", "orbital", "fitting"),
    [
        (10, "cc-pvdz", "def2-universal-jfit"),
        (18, "sto-3g", UNIVERSAL),
        (30, "dgauss-dzvp", "def2-universal-jfit"),
        (54, "dgauss-dzvp", UNIVERSAL),
        (54, "dgauss-dzvp", "auto"),
        (54, "def2-svp", "def2-universal-jfit"),
        (80, "lanl2dz", "def2-universal-jfit"),
    ],
)
def test_the_estimate_is_close_to_the_true_error(number, orbital, fitting):
    basis = load_basis(orbital, row(number))
    auxiliary, potential = fitting_basis(fitting, row(number), basis), basis.core_potentials.get(0, {})
    atom = gto.M(atom=[[number, (0, 0, 0)]], basis=for_pyscf(basis), ecp=orbital if potential else None, verbose=0)
    exact = scf.RHF(atom).run(conv_tol=1e-7)
    density = exact.make_rdm1()
    missed = np.subtract(exact.get_jk(), df.DF(atom, for_pyscf(auxiliary)).get_jk(density))
    expected = np.einsum("xpq,pq->x", missed, density) / [2, 4]
    assert fit_error(basis.shells, auxiliary.shells, number, potential) == pytest.approx(expected, rel=0.25, abs=1e-4)


@pytest.mark.parametrize(
    ("basis", "numbers", "expected"),
    [
        ("cc-pvtz", (8, 1), "cc-pVTZ-JKFIT"),
        ("cc-pvtz", (3, 1), UNIVERSAL),
        ("sto-3g", (30, 35, 1), UNIVERSAL),
        ("def2-tzvp", (53, 70, 79), UNIVERSAL),
        ("3-21g", (53, 1), f"H: {UNIVERSAL}, I: AutoAux"),
        ({"name": "def2-svp", "elements": {"Ag": "dgauss-dzvp"}}, (47, 53), f"Ag: AutoAux, I: {UNIVERSAL}"),
        ("cc-pv5z", (8, 10), "O: cc-pV5Z-JKFIT, Ne: AutoAux"),
        ("cc-pv6z", (8,), "AutoAux"),
        ("stuttgart rsc 1997", (92,), "AutoAux"),
        ("sarc2-qzvp-zora", (70,), "AutoAux"),
        ("sarc-dkh2", (79,), "AutoAux"),
    ],
)
def test_each_element_gets_a_set_that_draws_no_warning(basis, numbers, expected):
    molecule = row(*numbers)
    auxiliary = chosen(basis, molecule)
    assert auxiliary.name == expected
    assert not fitting_warnings(auxiliary, molecule, load_basis(basis, molecule), "jk")


def test_a_published_set_is_taken_as_it_is():
    assert chosen("6-31g*", row(8, 1, 1)).shells == load_basis(UNIVERSAL, row(8, 1, 1)).shells


@pytest.mark.parametrize("basis", ["3-21g", "def2-svp"])
def test_a_ghost_gets_the_set_of_the_real_atom(basis):
    assert chosen(basis, row(53, 1, ghosts=[True, False])) == chosen(basis, row(53, 1))


def test_the_shells_decide_and_not_the_name():
    iodine = row(53, 53)
    all_electron, valence = load_basis("3-21g", iodine), load_basis("def2-svp", iodine)
    shells = [s for s in all_electron.shells if s.atom == 0] + [s for s in valence.shells if s.atom == 1]
    mixed = Basis(shells, "def2-SVP", core_potentials={1: valence.core_potentials[1]})
    expected = [
        s for atom, name in enumerate(["3-21g", "def2-svp"]) for s in chosen(name, iodine).shells if s.atom == atom
    ]
    assert list(fitting_basis("auto", iodine, mixed).shells) == expected


@pytest.mark.parametrize(
    "shells", [[Shell(0, 0, [30.0]), Shell(0, 0, [300.0])], [Shell(0, 2, [300.0])], [Shell(0, 0, [1e-4])]]
)
def test_odd_shells_are_fitted_too(shells):
    helium, basis = row(2), Basis(shells)
    assert not fitting_warnings(fitting_basis("auto", helium, basis), helium, basis, "jk")


def test_a_set_with_nothing_to_fit_bonds_is_poor():
    hydrogen = row(1, 1)
    whole = load_basis(UNIVERSAL, hydrogen)
    only_s = replace(whole, shells=[shell for shell in whole.shells if shell.l == 0])
    assert fitting_warnings(only_s, hydrogen, load_basis("cc-pvdz", hydrogen), "j")


def test_a_named_set_that_lacks_an_element():
    with pytest.raises(InputError, match=r'(?s)no functions for Li.*fitting = "auto"'):
        fitting_basis("cc-pvtz-jkfit", row(3), load_basis("cc-pvtz", row(3)))


def test_names_tell_the_roles_that_the_library_records():
    for entry in bse.get_metadata().values():
        role = auxiliary_role(entry["display_name"])
        assert (role is None, role == FOR_EXCHANGE) == (entry["role"] == "orbital", entry["role"] == "jkfit")
