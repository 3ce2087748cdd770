import numpy as np
import pytest
from pyscf import gto
from pyscf.tools import fcidump

import qcframe

WATER = "O 0 0 0.119262; H 0 0.763239 -0.477047; H 0 -0.763239 -0.477047"


@pytest.fixture(scope="module")
def water(tmp_path_factory):
    mean_field = gto.M(atom=WATER, basis="sto-3g", verbose=0).RHF().run(conv_tol=1e-12)
    path = str(tmp_path_factory.mktemp("determinant") / "FCIDUMP")
    fcidump.from_scf(mean_field, path)
    return mean_field, lambda **lists: qcframe.run(path, solver={"name": "determinant", **lists})


def test_canonical_orbitals_give_the_hartree_fock_result(water):
    mean_field, run = water
    wavefunction = run().wavefunction
    assert wavefunction.energy == pytest.approx(mean_field.e_tot, abs=1e-10) and wavefunction.s_squared == 0
    np.testing.assert_allclose(wavefunction.orbitals.energies, [mean_field.mo_energy], atol=1e-6)


def test_an_excited_determinant(water):
    mean_field, run = water
    occupied = mean_field.mo_coeff[:, [0, 1, 2, 3, 6]], mean_field.mo_coeff[:, :5]
    wavefunction = run(alpha=[7, 1, 2, 3, 4]).wavefunction
    assert wavefunction.energy == pytest.approx(mean_field.mol.UHF().energy_tot([c @ c.T for c in occupied]), abs=1e-10)
    assert wavefunction.s_squared == 1 and not wavefunction.orbitals.restricted


@pytest.mark.parametrize("beta", [[1, 2, 3, 4], [1, 1, 2, 3, 4], [1, 2, 3, 4, 8]])
def test_bad_lists_are_refused(water, beta):
    with pytest.raises(qcframe.InputError, match="5 different ones, from 1 to 7"):
        water[1](beta=beta)


def test_atomic_orbitals_are_refused():
    with pytest.raises(qcframe.InputError, match="orthonormal"):
        qcframe.run({"molecule": {"geometry": WATER}, "basis": "sto-3g", "solver": "determinant"})


@pytest.mark.parametrize(("h", "options", "warned"), [(-1, {}, True), (1, {}, False), (-1, {"alpha": [1]}, False)])
def test_first_orbitals_that_are_not_the_lowest_are_warned_of(h, options, warned):
    model = {"name": "huckel", "bonds": [[1, 2]], "h": {1: h}}
    result = qcframe.run({"provider": model, "solver": {"name": "determinant", **options}})
    assert any("not the lowest" in warning for warning in result.warnings) == warned
