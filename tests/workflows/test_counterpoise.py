import pytest

import qcframe
from workflow_samples import Listener

HYDRATED_LITHIUM = {"geometry": "O 0 0 0.127\nLi 0 0 2.0\nH 0 0.758 -0.509\nH 0 -0.758 -0.509", "charge": 1}
NITROGEN_HELIUM = {"geometry": "N 0 0 0\nHe 0 0 2.5", "multiplicity": 4}


def counterpoise(molecule, options, basis="6-31g", **keys):
    return qcframe.run({"molecule": molecule, "basis": basis, "workflow": {"name": "counterpoise", **options}}, **keys)


@pytest.mark.parametrize(
    ("molecule", "options", "corrected", "uncorrected"),  # PySCF
    [
        (HYDRATED_LITHIUM, {"fragments": [[2], [4, 1, 3]], "charges": [1, 0]}, -0.0715955824, -0.0745421304),
        (NITROGEN_HELIUM, {"fragments": [[1], [2]], "multiplicities": [4, 1]}, 0.0017125512, 0.0015270678),
    ],
)
def test_charged_and_open_shell_fragments(molecule, options, corrected, uncorrected):
    found = counterpoise(molecule, options).workflow
    assert found["interaction_energy"] == pytest.approx(corrected, abs=1e-8)
    assert found["uncorrected_interaction_energy"] == pytest.approx(uncorrected, abs=1e-8)


def test_a_bare_proton_has_no_energy():
    found = counterpoise({"geometry": "He 0 0 0\nH 0 0 0.8", "charge": 1}, {"fragments": [[1], [2]], "charges": [0, 1]})
    assert (
        found.converged
        and found.workflow["fragment_energies"][1] == found.workflow["uncorrected_fragment_energies"][1] == 0
    )


def test_midbond_functions_belong_to_the_full_basis_only():
    molecule = {"geometry": "He 0 0 0\n@H 0 0 1\nHe 0 0 2"}
    found = counterpoise(molecule, {"fragments": [[1], [3]]}).workflow
    alone = qcframe.run({"molecule": {"geometry": "He 0 0 0"}, "basis": "6-31g"}).energy
    with_ghosts = qcframe.run({"molecule": {"geometry": "He 0 0 0\n@H 0 0 1\n@He 0 0 2"}, "basis": "6-31g"}).energy
    assert found["uncorrected_fragment_energies"] == pytest.approx([alone] * 2, abs=1e-9)
    assert found["fragment_energies"] == pytest.approx([with_ghosts] * 2, abs=1e-9)


@pytest.mark.parametrize(
    ("molecule", "options", "solver", "message"),
    [
        (HYDRATED_LITHIUM, {"fragments": [[2], [1, 3, 4]]}, None, "add up to 0"),
        (HYDRATED_LITHIUM, {"fragments": [[2], [1, 3]]}, None, "atom 4 is in no fragment"),
        (HYDRATED_LITHIUM, {"fragments": [[1, 2], [1, 3, 4]]}, None, "more than once"),
        (HYDRATED_LITHIUM, {"fragments": [[2], [1, 3, 4], []]}, None, "fragment 3 has no atom"),
        (HYDRATED_LITHIUM, {"fragments": [[2], [1, 3, 4]], "charges": [1]}, None, "but 1 charges"),
        (HYDRATED_LITHIUM, {"fragments": [[2], [1, 3, 4]], "charges": [0, 1]}, "rhf", "in step 'fragment 1"),
        (HYDRATED_LITHIUM, {"fragments": [[2], [1, 3, 4]]}, {"name": "mp2", "frozen": 1}, "frozen"),
        (NITROGEN_HELIUM, {"fragments": [[1], [2]]}, None, "multiplicity 4"),
        (NITROGEN_HELIUM, {"fragments": [[1], [2]], "multiplicities": [4, 2]}, None, "in fragment 2"),
    ],
)
def test_bad_input_is_refused_before_any_work(molecule, options, solver, message):
    with pytest.raises(qcframe.InputError, match=message):
        counterpoise(molecule, options, solver=solver, plugins=[seen := Listener()])
    assert not seen.steps
