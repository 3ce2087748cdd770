"""Terms in checkpoints, exports and ASE."""

import json
import os
from pathlib import Path

import pytest
import qcelemental

import qcframe
from core_samples import GEOMETRY, WATER_ENERGY
from qcframe import InputError

CHARGES, FIELD = {"name": "point-charges", "file": "q.txt"}, {"name": "electric-field", "field": [0, 0, 0.01]}
JOB = {"molecule": {"file": "w.xyz"}, "basis": "sto-3g", "terms": [CHARGES, FIELD]}


@pytest.fixture(autouse=True)
def result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("w.xyz").write_text(GEOMETRY)
    Path("q.txt").write_text("2.9 0.3 0.1 -0.8\n3.4 1.0 0.5 0.4\n")
    return qcframe.run(JOB, store_integrals=True, output="w.h5")


def test_a_checkpoint_is_analyzed_and_resumed_without_its_geometry(result):
    def dipole(strength):
        terms = [CHARGES, FIELD | {"field": [0, 0, strength]}]
        return qcframe.run(JOB, terms=terms, analyzers=["multipoles"]).analyses["multipoles"]["dipole"][2]

    slope, ion = (dipole(0.011) - dipole(0.009)) / 0.002, qcframe.run(JOB, charge=1)
    Path("w.xyz").unlink()
    found = qcframe.analyze("w.h5", "polarizability", {"name": "koopmans", "delta_scf": True}).analyses
    assert found["polarizability"]["tensor"][2, 2] == pytest.approx(slope, abs=1e-3)
    assert found["koopmans"]["delta_scf_ionization_energy"] == pytest.approx(ion.energy - result.energy, abs=1e-8)
    assert qcframe.run("w.h5", resume=True).energy == result.energy


def test_edited_charges_are_not_taken_for_the_jobs():
    Path("q.txt").write_text("2.9 0.3 0.1 -0.7\n")
    for job in JOB, "w.h5":
        with pytest.raises(InputError, match="changed: terms"):
            qcframe.run(job, output="w.h5", resume=True)
    with pytest.raises(InputError, match="has changed since"):
        qcframe.analyze("w.h5", "polarizability")
    assert "multipoles" in qcframe.analyze("w.h5", "multipoles").analyses


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this platform has no FIFOs")
def test_charges_from_a_pipe_are_refused():
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="from a pipe"):
        qcframe.run(JOB, terms=[CHARGES | {"file": "pipe"}], output="x.h5")


def test_stored_integrals_say_that_they_lack_the_terms():
    bare = qcframe.run({"provider": {"name": "checkpoint", "file": "w.h5"}})
    assert bare.energy == pytest.approx(WATER_ENERGY) and "without that job's terms" in bare.warnings[0]


def test_exports_name_the_terms(result):
    qcframe.export(result, "html", "w.html", orbitals=0)
    assert "STO-3G + point-charges + electric-field" in Path("w.html").read_text(encoding="utf-8")
    qcframe.export(correlated := qcframe.run(JOB, solver="mp2"), "qcschema", "w.json")
    read = qcelemental.models.AtomicResult(**(document := json.loads(Path("w.json").read_text())))
    assert read.model.method == "mp2+point-charges+electric-field"
    assert read.keywords == {"terms": JOB["terms"], "terms_length_unit": "angstrom"}
    assert read.properties.mp2_total_energy == correlated.energy
    with pytest.raises(InputError):
        qcframe.run({key: document[key] for key in ("molecule", "driver", "model", "keywords")})


def test_ase_takes_the_charges_in_angstrom(result):
    ase = pytest.importorskip("ase")
    from qcframe_ase import QCFrame

    atoms = ase.Atoms("OHH", result.molecule.coordinates * qcframe.units.ANGSTROM_PER_BOHR)
    atoms.calc = QCFrame(basis="sto-3g", terms=JOB["terms"])
    assert atoms.get_potential_energy() / ase.units.Hartree == pytest.approx(result.energy, abs=1e-9)
