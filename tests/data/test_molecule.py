import numpy as np
import pytest
from pyscf import gto
from qcelemental import covalentradii

from qcframe import InputError, Molecule, Shell
from qcframe.basis import angular_coefficients
from qcframe.ground.neighbours import covalent_radii

LINE = [[0, 0, 0], [0, 0, 2], [0, 0, 6]]


def test_counts_and_repulsion_leave_out_ghosts():
    molecule = Molecule([8, 1, 6], LINE, ghosts=[False, False, True])
    assert (molecule.n_electrons, molecule.multiplicity, molecule.formula) == ((5, 4), 2, "HO")
    assert (molecule.nuclear_repulsion(), molecule.bonds()) == (4, [(0, 1)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1, 1], [LINE[0], LINE[1], LINE[0]]), "atoms 1 and 3 coincide"),
        (([1], [[0, 0, np.inf]]), "finite"),
        (([0], LINE[:1]), "atomic number"),
        (([], []), "at least one atom"),
        (([1], LINE[:1], 2), "leaves -1 electrons"),
        (([1, 1], LINE[:2], 0, 2), "multiplicity 2 is impossible"),
        (([1, 1], LINE[:2], 0, 5), "multiplicity 5 is impossible"),
    ],
)
def test_impossible_molecules_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Molecule(*arguments)


@pytest.mark.parametrize("arguments", [(7, (1,)), (0, (-1,)), (0, (1, 2)), (0, (1,), (0,)), (0, (np.nan,))])
def test_impossible_shells_are_refused(arguments):
    with pytest.raises(InputError):
        Shell(0, *arguments)


@pytest.mark.parametrize("l", range(2, 7))
def test_solid_harmonics_are_pyscfs(l):
    found = angular_coefficients(l, True) * np.sqrt((2 * l + 1) / (4 * np.pi))
    np.testing.assert_allclose(found, gto.cart2sph(l).T, atol=1e-13)


def test_covalent_radii_are_qcelementals():
    expected = [covalentradii.get(number) for number in range(1, 97)]
    np.testing.assert_allclose(covalent_radii(np.arange(1, 97)), expected, rtol=1e-8)


def test_a_long_chain_has_the_closed_forms():
    count = 3000
    chain = np.outer(np.arange(count), [0, 0, 1.5])
    molecule = Molecule([1] * count, chain)
    assert molecule.bonds() == [(atom, atom + 1) for atom in range(count - 1)]
    assert molecule.nuclear_repulsion() == pytest.approx(sum((count - k) / (1.5 * k) for k in range(1, count)))
    with pytest.raises(InputError, match="atoms 8 and 3001 coincide"):
        Molecule([1] * (count + 1), [*chain, chain[7]])
