"""Never write these samples again: they stand for the files that users have."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import qcframe
from core_samples import WATER, WATER_ENERGY, WATER_IONIZATION_ENERGY, command
from qcframe.units import KCAL_MOL_PER_HARTREE

FIELD = {"name": "electric-field", "field": [0, 0, 0.01]}
# PySCF, with basis_set_exchange's 6-31G and the terms in its core Hamiltonian
SCAN_ENERGIES = np.array([-1.11796733095, -1.12587447076, -1.11779720648])


@pytest.fixture
def sample(tmp_path):
    return lambda name: shutil.copyfile(Path(__file__).with_name(f"{name}.h5"), tmp_path / f"{name}.h5")


def test_a_single_point_of_format_1_opens_whole_and_resumes(sample):
    result = qcframe.load(path := sample("water-format-1"))
    assert result.energy == pytest.approx(WATER_ENERGY, abs=1e-8)
    assert result.analyses["koopmans"]["ionization_energy"] == pytest.approx(WATER_IONIZATION_ENERGY, abs=1e-5)
    assert result.basis.shells == qcframe.make_provider(WATER).basis.shells
    assert "Koopmans" in str(result) and result.iterations and result.wavefunction.orbitals
    assert (result.job.terms, result.figures, result.molecule.masses) == ((), {}, None)
    assert qcframe.run({"provider": {"name": "checkpoint", "file": path}}).energy == pytest.approx(WATER_ENERGY)
    assert qcframe.run(path, resume=True).wavefunction.history == result.wavefunction.history
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 2


def test_a_workflow_of_format_1_opens_whole_and_resumes(sample):
    result = qcframe.load(path := sample("gradient-format-1"))
    assert result.steps[0].energy == pytest.approx(WATER_ENERGY, abs=1e-8)
    assert np.array_equal(result.steps[0].gradient, result.workflow["gradient"])
    assert "Of 1 stored step(s), 1 were reused" in command("run", path, "--resume").stderr
    assert qcframe.load(path).tables == result.tables


@pytest.mark.parametrize("name", ["water-format-1", "gradient-format-1"])
def test_terms_cannot_be_added_on_resuming_format_1(sample, name):
    before = (path := sample(name)).read_bytes()
    for job in path, qcframe.load(path).job:
        with pytest.raises(qcframe.InputError, match=r"changed: terms\)"):
            qcframe.run(job, terms=[FIELD], output=path, resume=True)
    assert path.read_bytes() == before


def test_a_workflow_of_format_2_opens_whole_and_resumes(sample):
    result = qcframe.load(path := sample("scan-format-2"))
    assert result.workflow["energies"] == pytest.approx(SCAN_ENERGIES, abs=1e-9)
    assert [term.name for term in result.job.terms] == ["electric-field", "point-charges"]
    assert result.analyses["point-charges"]["total_charge"] == 0.5
    for molecule in result.molecule, result.steps[0].molecule:
        assert molecule.masses.round(3).tolist() == [1.008, 2.014]
        assert (molecule.fragments.tolist(), molecule.fragment_states.tolist()) == ([1, 2], [[0, 2], [0, 2]])
    (curve,) = result.figures["workflow"][0].series
    assert curve.y == pytest.approx((SCAN_ENERGIES - SCAN_ENERGIES.min()) * KCAL_MOL_PER_HARTREE, abs=1e-6)
    assert "Of 3 stored step(s), 3 were reused" in command("run", path, "--resume").stderr


def test_a_step_under_way_of_format_2_is_carried_on(sample):
    stopped = qcframe.load(path := sample("stopped-format-2"))
    assert not stopped.finished and len(stopped.steps) == 1
    assert "1 were reused, 1 carried on" in command("run", path, "--resume").stderr
    assert qcframe.load(path).workflow["energies"] == pytest.approx(SCAN_ENERGIES, abs=1e-9)
