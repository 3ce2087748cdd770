"""Masses and fragments stay with the molecule, wherever a job takes it."""

import ase.io
import numpy as np
import pytest
from pyscf import gto
from pyscf.hessian.thermo import harmonic_analysis

import qcframe
from geometry_samples import ATOMS, DEUTERIUM, OXYGEN_16, PROTIUM, read
from qcframe_symmetry import find_symmetry

HDO = ATOMS.replace("H", "D", 1)
MASSES = [OXYGEN_16, DEUTERIUM, PROTIUM]


def job(geometry=HDO, **keys):
    return {"molecule": {"geometry": geometry}, "basis": "sto-3g", **keys}


def test_frequencies_match_pyscf_in_the_isotopologues_group():
    result = qcframe.run(job(workflow="frequencies"))
    mole = gto.M(atom=ATOMS, basis="sto-3g", verbose=0)
    expected = harmonic_analysis(mole, mole.RHF().run().Hessian().kernel(), mass=np.array(MASSES))["freq_wavenumber"]
    assert result.workflow["wavenumbers"] == pytest.approx(expected, abs=0.5)
    assert (result.workflow["point_group"], list(result.workflow["irreps"])) == ("Cs", ["A'"] * 3)


def test_orbitals_keep_their_symmetry_and_the_centre_of_mass_moves():
    result = qcframe.run(job(analyzers=["point-group", {"name": "multipoles", "origin": "center-of-mass"}]))
    assert (result.analyses["point-group"]["point_group"], find_symmetry(result.molecule).group.name) == ("C2v", "Cs")
    assert "vibrates in Cs" in result.analyses["point-group"]["notes"][0]
    assert result.analyses["multipoles"]["origin"] == pytest.approx(MASSES @ result.molecule.coordinates / sum(MASSES))


def test_an_optimisation_keeps_them_in_its_steps_files_and_checkpoint(tmp_path):
    result = qcframe.run(job("H 0 0 0; D 0 0 0.72", workflow="optimize"), output=tmp_path / "hd.h5")
    resumed = qcframe.run(tmp_path / "hd.h5", resume=True)
    (written,) = tmp_path.glob("*optimized.xyz")
    for molecule in result.molecule, resumed.molecule, resumed.steps[0].molecule, read(written.read_text()):
        assert molecule.masses == pytest.approx([PROTIUM, DEUTERIUM], abs=1e-9)
    assert ase.io.read(written).get_masses() == pytest.approx([PROTIUM, DEUTERIUM], abs=1e-9)


def test_a_molecule_stands_for_a_jobs_whole():
    molecule = qcframe.Molecule(
        [2, 3, 2], np.eye(3) * 4, 1, 1, [0, 0, 1], [3.0, 6.015, 4.0], [2, 1, 2], [[1, 1], [0, 1]]
    )
    again = qcframe.make_provider({"molecule": molecule.moved_to(molecule.coordinates), "basis": "sto-3g"}).molecule
    for name, value in vars(molecule).items():
        assert np.array_equal(getattr(again, name), value)


def test_counterpoise_takes_the_geometrys_fragments():
    divided = qcframe.run(job("1 1\nLi 0 0 0\n--\nH 0 0 2\nD 0 0.74 2", workflow="counterpoise"))
    workflow = {"name": "counterpoise", "fragments": [[1], [2, 3]], "charges": [1, 0]}
    listed = qcframe.run(job("1 1\nLi 0 0 0\nH 0 0 2\nH 0 0.74 2", workflow=workflow))
    assert divided.workflow["interaction_energy"] == pytest.approx(listed.workflow["interaction_energy"], abs=1e-10)
    assert listed.molecule.fragments.tolist() == [1, 2, 2]
    with pytest.raises(qcframe.InputError, match="needs 'fragments'"):
        qcframe.run(job(workflow="counterpoise"))


def test_a_resumed_workflow_repeats_what_was_said_of_its_geometry(tmp_path):
    qcframe.run(job("H 0 0 0; H 0 0 1.4", workflow="gradient"), output=tmp_path / "h2.h5")
    assert "in bohr" in qcframe.run(tmp_path / "h2.h5", resume=True).warnings[0]
