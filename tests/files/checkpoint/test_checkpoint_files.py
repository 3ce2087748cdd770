import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import qcframe
from core_samples import GEOMETRY, WATER, WATER_ENERGY, Odd, Watcher
from qcframe import InputError

HERE = Path(__file__).parent


@pytest.fixture
def checkpoint(tmp_path):
    return shutil.copyfile(HERE / "water-format-1.h5", tmp_path / "w.h5")


@pytest.mark.parametrize(
    "change",
    [
        {"title": "Wasser ☃", "analyzers": ["point-group", "populations"]},
        {"molecule": {"geometry": f"{GEOMETRY}\n@He 0 0 3", "charge": 1}, "basis": "6-31g*"},
        {"solver": Odd},
        {"workflow": "gradient"},
        {"molecule": {"geometry": "I 0 0 0", "charge": -1}, "basis": "lanl2dz", "provider": "pyscf", "solver": Odd},
    ],
)
def test_what_is_saved_comes_back(tmp_path, change):
    live = qcframe.run(WATER | change, output=tmp_path / "x.h5")
    loaded = qcframe.load(tmp_path / "x.h5")
    assert loaded.to_dict() == live.to_dict()
    assert (loaded.basis, str(loaded), len(loaded.steps)) == (live.basis, str(live), len(live.steps))
    np.testing.assert_equal(dict(loaded.wavefunction.arrays), dict(live.wavefunction.arrays))
    np.testing.assert_equal(loaded.wavefunction.spin_densities(), live.wavefunction.spin_densities())
    assert [path.name for path in tmp_path.iterdir()] == ["x.h5"]


def test_plain_h5py_reads_it(checkpoint):
    with h5py.File(checkpoint) as file:
        assert file.attrs["energy"] == pytest.approx(WATER_ENERGY, abs=1e-8)
        assert json.loads(file["job/json"][0])["basis"] == {"name": "sto-3g"}
        C, S = file["wavefunction/orbitals/coefficients"][0], file["integrals/overlap"][()]
    assert np.allclose(C.T @ S @ C, np.eye(7))


def external_link(file, other):
    file["molecule/coordinates"] = h5py.ExternalLink(other, "/molecule/coordinates")


def soft_link_to_an_external_one(file, other):
    file["outside"] = h5py.ExternalLink(other, "/")
    file["molecule/coordinates"] = h5py.SoftLink("/outside/molecule/coordinates")


def virtual_dataset(file, other):
    layout = h5py.VirtualLayout((3, 3), float)
    layout[:] = h5py.VirtualSource(other, "molecule/coordinates", (3, 3))
    file.create_virtual_dataset("molecule/coordinates", layout)


def external_storage(file, other):
    file.create_dataset("molecule/coordinates", (3, 3), float, external=[(other, 0, 72)])


def unwritten_terabytes(file, other):
    file.create_dataset("molecule/coordinates", (10**6, 10**6), float, chunks=True)


def cycle(file, other):
    file["molecule/coordinates"] = file["molecule"]


@pytest.mark.parametrize(
    ("replace", "message"),
    [
        (external_link, "is a link"),
        (soft_link_to_an_external_one, "is a link"),
        (virtual_dataset, "another file"),
        (external_storage, "another file"),
        (unwritten_terabytes, "claims more data"),
        (cycle, "nested too deeply"),
        (lambda file, other: None, "damaged"),
    ],
)
def test_data_from_outside_the_file_is_not_read(checkpoint, replace, message):
    other = str(shutil.copyfile(checkpoint, checkpoint.with_name("other.h5")))
    with h5py.File(checkpoint, "r+") as file:
        del file["molecule/coordinates"]
        replace(file, other)
    with pytest.raises(InputError, match=f"w.h5: .*{message}"):
        qcframe.load(checkpoint)


@pytest.mark.parametrize(("name", "value", "message"), [("format_version", 3, "newer"), ("format", 0, "not a qcframe")])
def test_other_formats_are_refused_and_not_overwritten(checkpoint, name, value, message):
    with h5py.File(checkpoint, "r+") as file:
        file.attrs[name] = value
    before = checkpoint.read_bytes()
    for action in (qcframe.load, lambda path: qcframe.run(WATER, output=path)):
        with pytest.raises(InputError, match=f"w.h5: .*{message}"):
            action(checkpoint)
    assert checkpoint.read_bytes() == before


@pytest.mark.parametrize("share", [0, 0.0005, 0.1, 0.5, 0.9999])
def test_a_truncated_file_is_refused_by_name(checkpoint, share):
    whole = checkpoint.read_bytes()
    checkpoint.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(InputError, match=r"w\.h5: .*(truncated|empty)"):
        qcframe.load(checkpoint)


def test_a_changed_byte_is_noticed_or_harmless(checkpoint):
    whole, original = checkpoint.read_bytes(), qcframe.load(checkpoint)
    refused = 0
    for place in np.random.default_rng(1).integers(len(whole), size=60):
        checkpoint.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        try:
            loaded = qcframe.load(checkpoint)
        except InputError:
            refused += 1
        else:
            assert (loaded.to_dict(), loaded.tables) == (original.to_dict(), original.tables)
    assert refused


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("w.xyz", "overwrite this input"),
        ("link.h5", "overwrite this input"),
        ("w.h5", "overwrite this input"),
        ("notes.txt", "not overwritten"),
        ("absent/x.h5", "no folder"),
        ("notes.txt/x.h5", "no folder"),
        (".", "folder or a device"),
        ("x" * 300, "cannot be written"),
    ],
)
def test_the_output_path_is_checked_before_the_work(checkpoint, tmp_path, output, message):
    (tmp_path / "w.xyz").write_text(GEOMETRY)
    (tmp_path / "notes.txt").write_text("notes")
    (tmp_path / "link.h5").symlink_to("w.xyz")
    before, watcher = {path: path.read_bytes() for path in tmp_path.iterdir()}, Watcher()
    guess = {"name": "checkpoint", "file": checkpoint}
    with pytest.raises(InputError, match=message):
        qcframe.run(tmp_path / "w.xyz", basis="sto-3g", guess=guess, output=tmp_path / output, plugins=[watcher])
    assert watcher.events == []
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
