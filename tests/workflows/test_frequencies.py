"""Wavenumbers are from PySCF's analytic Hessian, and intensities from its dipoles along the modes."""

import numpy as np
import pytest

import qcframe
from workflow_samples import H2, energy_solver, morse


def frequencies(molecule, options=None, **keys):
    workflow = {"name": "frequencies", **(options or {})}
    return qcframe.run({"molecule": molecule, "basis": "sto-3g", "workflow": workflow, **keys})


def test_water():
    result = frequencies({"geometry": "O 0 0 0.127\nH 0 0.758 -0.509\nH 0 -0.758 -0.509"})
    found, expected = result.workflow, [2170.4095, 4139.4245, 4390.2374]
    np.testing.assert_allclose(found["wavenumbers"], expected, atol=0.15)
    np.testing.assert_allclose(found["infrared_intensities"], [7.2266, 44.3163, 30.0128], atol=0.01)
    assert (found["point_group"], found["irreps"]) == ("C2v", ["A1", "A1", "B2"])
    assert found["zero_point_energy"] == pytest.approx(sum(expected) / 2 / 219474.63, abs=1e-6)
    assert not result.warnings


def test_a_linear_molecule_off_the_axes_with_rounded_coordinates():
    direction = np.array([1, 2, 3]) / np.sqrt(14)
    lines = [
        f"{symbol} " + " ".join(f"{x:.5f}" for x in z * direction + 1)
        for symbol, z in [("H", -1.07), ("C", 0), ("N", 1.153)]
    ]
    found = frequencies({"geometry": "\n".join(lines)}).workflow
    np.testing.assert_allclose(found["wavenumbers"], [952.3533, 952.3533, 2541.2916, 3916.2633], atol=0.3)
    np.testing.assert_allclose(found["infrared_intensities"], [23.9900, 23.9900, 1.3697, 164.2822], atol=0.03)
    assert found["irreps"] == ["Pi", "Pi", "Sigma+", "Sigma+"]


def test_an_atom_has_no_vibrations():
    result = frequencies({"geometry": "He 0 0 0"})
    assert result.converged and result.to_dict()["workflow"]["wavenumbers"] == []
    assert result.workflow["zero_point_energy"] == 0


def test_energies_alone_give_the_closed_form_for_chosen_masses():
    molecule = {"geometry": "H 0 0 0\nH 0 0 1.4", "units": "bohr"}
    result = frequencies(molecule, {"masses": [1.0, 3.0]}, solver=energy_solver(morse))
    assert result.workflow["wavenumbers"] == pytest.approx([np.sqrt(0.34 / 0.75 / 1822.8885) * 219474.63], abs=0.1)
    assert result.workflow["infrared_intensities"] is None


def test_an_ions_intensity_does_not_depend_on_the_origin():
    near, far = (frequencies({"geometry": f"He 0 0 {z}\nH 0 0 {z + 0.93}", "charge": 1}).workflow for z in (0, 20))
    assert near["infrared_intensities"][0] > 1
    np.testing.assert_allclose(near["infrared_intensities"], far["infrared_intensities"], rtol=1e-4)


def test_warns_away_from_a_stationary_point_and_of_imaginary_modes():
    result = frequencies({"geometry": "H 0 0 0\nH 0 0 2"}, solver=energy_solver(morse))
    assert result.workflow["wavenumbers"][0] < 0 and result.workflow["zero_point_energy"] == 0
    assert "not a stationary point" in str(result.warnings) and "imaginary" in str(result.warnings)


def test_nothing_is_displaced_from_an_unconverged_centre():
    result = frequencies({"geometry": "Li 0 0 0\nH 0 0 1.6"}, solver={"name": "rhf", "max_iterations": 1})
    assert not result.converged and "wavenumbers" not in result.workflow


@pytest.mark.parametrize("masses", [[1.0], [1.0, 0.0], []])
def test_bad_masses_are_refused(masses):
    with pytest.raises(qcframe.InputError, match="2 positive numbers"):
        frequencies(H2, {"masses": masses})
