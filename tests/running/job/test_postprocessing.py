import pytest

import qcframe
from core_samples import GEOMETRY, H2_FCIDUMP, WATER, WATER_IONIZATION_ENERGY
from qcframe import InputError, PluginError

H2_IONIZATION_ENERGY = 1.2528 - 0.6746


def solved_fcidump(folder, **job):
    (folder / "FCIDUMP").write_text(H2_FCIDUMP)
    qcframe.run(folder / "FCIDUMP", output=folder / "h2.h5", **job)
    return folder / "h2.h5"


def test_a_checkpoint_is_analyzed_after_its_geometry_file_is_gone(tmp_path):
    (tmp_path / "w.xyz").write_text(GEOMETRY)
    live = qcframe.run(tmp_path / "w.xyz", basis="sto-3g", analyzers=["multipoles"])
    qcframe.run(tmp_path / "w.xyz", basis="sto-3g", output=tmp_path / "w.h5")
    (tmp_path / "w.xyz").unlink()
    analyses = qcframe.analyze(tmp_path / "w.h5", "koopmans", "multipoles").analyses
    assert analyses["koopmans"]["ionization_energy"] == pytest.approx(WATER_IONIZATION_ENERGY, abs=1e-5)
    assert analyses["multipoles"]["dipole"] == pytest.approx(live.analyses["multipoles"]["dipole"], abs=1e-8)
    assert not qcframe.load(tmp_path / "w.h5").analyses


@pytest.mark.parametrize("edit", [None, H2_FCIDUMP.replace("0.1813", "0.1814")], ids=["removed", "edited"])
def test_without_its_integrals_only_koopmans_works(tmp_path, edit):
    checkpoint = solved_fcidump(tmp_path)
    (tmp_path / "FCIDUMP").write_text(edit) if edit else (tmp_path / "FCIDUMP").unlink()
    koopmans = qcframe.analyze(checkpoint, "koopmans").analyses["koopmans"]
    assert koopmans["ionization_energy"] == pytest.approx(H2_IONIZATION_ENERGY, abs=1e-8)
    with pytest.raises(InputError, match="provider fcidump cannot be made again"):
        qcframe.export(checkpoint, "fcidump", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_stored_integrals_replace_a_missing_file_and_survive_new_analyses(tmp_path):
    checkpoint = solved_fcidump(tmp_path, store_integrals=True)
    (tmp_path / "FCIDUMP").unlink()
    qcframe.analyze(checkpoint, ["koopmans"], output=checkpoint)
    assert "koopmans" in qcframe.load(checkpoint).analyses
    qcframe.export(checkpoint, "fcidump", tmp_path / "out")
    assert qcframe.run(tmp_path / "out").energy == pytest.approx(qcframe.load(checkpoint).energy, abs=1e-10)


@pytest.mark.parametrize("name", ["h2.h5", "FCIDUMP", "other.h5"])
def test_an_export_overwrites_no_input_or_checkpoint(tmp_path, name):
    checkpoint = solved_fcidump(tmp_path)
    qcframe.load(checkpoint).save(tmp_path / "other.h5")
    before = (tmp_path / name).read_bytes()
    with pytest.raises(InputError, match="overwrite"):
        qcframe.export(checkpoint, "fcidump", tmp_path / name)
    assert (tmp_path / name).read_bytes() == before


def test_a_failed_export_leaves_the_earlier_file(tmp_path):
    class Halfway(qcframe.Exporter):
        name = "halfway"

        def export(self, result, provider, path):
            path.write_text("half")
            raise RuntimeError

    (tmp_path / "out").write_text("whole")
    with pytest.raises(PluginError, match="exporter halfway"):
        qcframe.export(qcframe.run(WATER), Halfway, tmp_path / "out")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["whole"]
