import pytest

import qcframe
from qcframe import InputError
from symmetry.shapes import analysis, job

DELTA_SCF = {"name": "koopmans", "delta_scf": True}


def test_water_matches_pyscf():
    found = analysis("H2O", "koopmans", basis="cc-pvdz")
    assert found["ionization_energy"] == pytest.approx(0.49254224, abs=1e-5)
    assert found["ionization_energy_ev"] == pytest.approx(13.4028, abs=1e-3)
    assert found["electron_affinity"] == pytest.approx(-0.18354424, abs=1e-5)
    first = [(row["level"], row["orbital"], row["label"]) for row in found["ionizations"][:3]]
    assert first == [("HOMO", 5, "1b1"), ("HOMO-1", 4, "3a1"), ("HOMO-2", 3, "1b2")]
    assert [row["label"] for row in found["attachments"][:2]] == ["4a1", "2b2"]
    assert not found["notes"]


def test_a_radical_matches_pyscf():
    found = analysis("NH2", "koopmans", basis="cc-pvdz")
    assert found["ionization_energy"] == pytest.approx(0.45231420, abs=1e-5)
    assert found["electron_affinity"] == pytest.approx(-0.15179512, abs=1e-5)
    first = [(row["spin"], row["label"]) for row in found["ionizations"][:3]]
    assert first == [("beta", "3a1"), ("alpha", "3a1"), ("alpha", "1b1")]


@pytest.mark.parametrize(
    ("solver", "ion_solver"),
    [("rhf", "uhf"), ("rohf", "rohf"), ({"name": "rks", "functional": "lda"}, {"name": "uks", "functional": "lda"})],
)
def test_delta_scf_is_the_difference_of_two_jobs(solver, ion_solver):
    neutral = qcframe.run(job("H2O", DELTA_SCF, solver=solver))
    ion = qcframe.run(job("H2O", charge=1, solver=ion_solver))
    relaxed = neutral.analyses["koopmans"]["delta_scf_ionization_energy"]
    assert relaxed == pytest.approx(ion.energy - neutral.energy, abs=1e-7)


def test_one_electron_cannot_relax():
    found = analysis("H", DELTA_SCF)
    assert (
        found["delta_scf_ionization_energy"] == pytest.approx(found["ionization_energy"]) == pytest.approx(0.46658185)
    )


def test_a_full_basis_has_no_affinity():
    assert analysis("He", "koopmans")["electron_affinity"] is None


@pytest.mark.parametrize(
    ("name", "solver", "words"),
    [("NH2", "rohf", "ROHF"), ("H2", {"name": "gks", "functional": "lda"}, "Kohn-Sham"), ("H2", "fci", "reference")],
)
def test_it_says_when_the_theorem_does_not_apply(name, solver, words):
    assert words in " ".join(analysis(name, "koopmans", solver=solver)["notes"])


def test_it_needs_no_molecule():
    model = {"name": "huckel", "bonds": [[1, 2]], "u": 0.5}
    found = qcframe.run({"provider": model, "analyzers": [DELTA_SCF]}).analyses["koopmans"]
    assert found["ionization_energy"] == pytest.approx(1 - 0.5 / 2) == found["delta_scf_ionization_energy"]
    assert found["ionizations"][0]["label"] is None


def test_delta_scf_refuses_a_correlated_solver():
    with pytest.raises(InputError, match="needs an SCF solver"):
        analysis("H2", DELTA_SCF, solver="mp2")
