import numpy as np
import pytest
from pyscf import gto
from pyscf.tools import molden

from qcframe import Basis, Shell
from qcframe.basis import CONVENTIONS, Convention, convert


def shells_up_to_g(spherical):
    mole = gto.M(atom="He 0 0 0", basis=[[l, [0.7, 1.0]] for l in range(5)], cart=not spherical)
    return Basis([Shell(0, l, [0.7], spherical=spherical) for l in range(5)]), mole


@pytest.mark.parametrize("spherical", [True, False])
def test_molden_order_and_pyscf_norms(spherical):
    basis, mole = shells_up_to_g(spherical)
    assert convert(basis, CONVENTIONS["molden"]).order.tolist() == molden.order_ao_index(mole)
    np.testing.assert_allclose(convert(basis, CONVENTIONS["pyscf"]).factors ** 2, mole.intor("int1e_ovlp").diagonal())


def test_conversion_keeps_expectation_values_and_can_be_undone():
    basis, _ = shells_up_to_g(False)
    conversion = convert(basis, Convention({1: ["z", "-x", "y"], 3: CONVENTIONS["molden"].cartesian[3]}, norm="axial"))
    matrix, orbitals = np.random.default_rng(0).normal(size=(2, basis.size, basis.size))
    theirs, their_matrix = conversion.export_coefficients(orbitals), conversion.export_integrals(matrix)
    np.testing.assert_allclose(theirs[1:4], orbitals[[3, 1, 2]] * [[1], [-1], [1]])
    np.testing.assert_allclose(theirs.T @ their_matrix @ theirs, orbitals.T @ matrix @ orbitals, atol=1e-10)
    np.testing.assert_allclose(conversion.import_coefficients(theirs), orbitals)
    np.testing.assert_allclose(conversion.import_integrals(their_matrix), matrix)


def test_an_incomplete_table_is_refused():
    with pytest.raises(ValueError, match="l = 1"):
        convert(shells_up_to_g(True)[0], Convention({1: ["x", "y", "y"]}))
