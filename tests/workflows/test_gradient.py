import numpy as np
import pytest

import qcframe
from workflow_samples import H2, WATER, WATER_GRADIENT, energy_solver, hartree_fock_by_differences


def gradient(molecule=WATER, basis="6-31g", **keys):
    return qcframe.run({"molecule": molecule, "basis": basis, "workflow": "gradient", **keys})


def test_hartree_fock_gradient_is_analytic():
    result = gradient()
    np.testing.assert_allclose(result.workflow["gradient"], WATER_GRADIENT, atol=2e-7)
    assert len(result.steps) == 1


def test_a_strangers_solver_gets_central_differences_from_the_centres_orbitals():
    solver = hartree_fock_by_differences()
    result = gradient(solver=solver)
    np.testing.assert_allclose(result.workflow["gradient"], WATER_GRADIENT, atol=1e-6)
    centre, *displaced = solver.contexts
    assert len(displaced) == 18 and not centre.keep_state
    assert all(context.keep_state and context.start.energy == result.energy for context in displaced)


def test_mp2_gradient_agrees_with_pyscfs_analytic_one():
    expected = [
        [0.000344256, 0.011027162, -0.006063724],
        [-0.001022799, -0.024519185, 0.006320824],
        [0.000678543, 0.013492023, -0.0002571],
    ]
    np.testing.assert_allclose(gradient(solver="mp2").workflow["gradient"], expected, atol=1e-6)


def test_differences_stay_on_one_member_of_a_degenerate_pair():
    radical = {"geometry": "O 0 0 0\nH 0.3 0.4 0.9"}
    found = gradient(radical, "sto-3g", solver=hartree_fock_by_differences())
    np.testing.assert_allclose(found.workflow["gradient"], gradient(radical, "sto-3g").workflow["gradient"], atol=1e-6)
    assert not found.warnings


def test_a_jump_in_the_energy_is_reported():
    solver = energy_solver(lambda molecule: 0.01 * (molecule.coordinates[0, 0] > 0))
    assert any("jumps" in text for text in gradient(H2, solver=solver).warnings)


def test_one_unconverged_displacement_spoils_the_job():
    solver = energy_solver(lambda _: -1.0, converged=lambda molecule: molecule.coordinates[1, 1] >= 0)
    result = gradient(H2, solver=solver)
    assert not result.converged
    assert any("atom 2 -y" in text for text in result.warnings)


def test_stored_integrals_have_no_gradient(tmp_path):
    qcframe.run({"molecule": H2, "basis": "sto-3g", "store_integrals": True}, output=tmp_path / "h2.h5")
    with pytest.raises(qcframe.InputError, match="cannot follow"):
        gradient(H2, "sto-3g", provider={"name": "checkpoint", "file": tmp_path / "h2.h5"})
