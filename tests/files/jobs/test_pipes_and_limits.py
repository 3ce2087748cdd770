import gzip
import json
import os
import threading

import pytest

import qcframe
from core_samples import H2_FCIDUMP
from geometry_samples import ATOMS, EVERY_FORMAT, coord, gaussian, mol2, molfile_v3000, orca, pdb, psi4
from qcframe import InputError, read_job

MANY = 50_000
HELIUM = "He 0 0 0\n" * MANY
JOB = f'basis = "sto-3g"\n[molecule]\ngeometry = """\n{EVERY_FORMAT["orca"]}"""\n'


@pytest.fixture
def piped(tmp_path):
    """A FIFO that is written once."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("this platform has no FIFOs")

    def make(data):
        os.mkfifo(path := tmp_path / "pipe")
        threading.Thread(target=path.write_bytes, args=(data,), daemon=True).start()
        return path

    return make


@pytest.mark.parametrize("data", [EVERY_FORMAT["sdf"].encode(), gzip.compress(ATOMS.encode(), mtime=0), JOB.encode()])
def test_a_pipe_is_read_once(piped, data):
    job = read_job(piped(data), basis="sto-3g")
    assert [qcframe.make_provider(job).molecule.formula for _ in range(2)] == ["H2O", "H2O"]


def test_a_pipe_as_a_jobs_file(piped, tmp_path):
    molecule = {"file": piped(b"H 0 0 0\nH 0 0 0.7\n"), "charge": 1}
    job = {"molecule": molecule, "basis": "sto-3g", "workflow": {"name": "scan", "atoms": [1, 2], "values": [1.0]}}
    assert qcframe.run(job, output=tmp_path / "scan.h5").n_electrons == (1, 0)


def test_a_piped_molecule_serves_a_whole_batch(piped):
    entries = qcframe.batch({"basis": "sto-3g"}, molecules=[piped(b"H 0 0 0\nH 0 0 0.7\n")], solvers=["rhf", "uhf"])
    assert [entry.result.molecule.formula for entry in entries] == ["H2", "H2"]


def test_a_bad_piped_job_fails_a_batch_with_its_own_fault(piped):
    entries = qcframe.batch(piped(f"titel = 'x'\n{JOB}".encode()), solvers=["rhf", "uhf"])
    assert ["titel" in entry.error for entry in entries] == [True, True]


def test_a_piped_fcidump(piped, tmp_path):
    (tmp_path / "FCIDUMP").write_text(H2_FCIDUMP)
    assert qcframe.run(piped(H2_FCIDUMP.encode())).energy == qcframe.run(tmp_path / "FCIDUMP").energy


def test_a_files_name_as_the_basis(tmp_path):
    for name in "mine.gbs", "basis", "sto-3g":
        (tmp_path / name).touch()
    files = [
        read_job({"basis": name, "directory": tmp_path}).basis.file for name in ("mine.gbs", "basis", "no.nw", "sto-3g")
    ]
    assert files == [tmp_path / "mine.gbs", tmp_path / "basis", tmp_path / "no.nw", None]


TOO_MANY_ATOMS = {
    "xyz": f"{MANY}\n\n{HELIUM}",
    "bare": HELIUM,
    "semicolons": HELIUM.replace("\n", ";"),
    "zmatrix": "He\n" + "He 1 1\n" * MANY,
    "sdf": molfile_v3000().replace("COUNTS 3", f"COUNTS {MANY}"),
    "pdb": pdb() * MANY,
    "mol2": mol2().replace(" 3 2 0", f" {MANY} 2 0"),
    "coord": coord().replace("$end", "0 0 0 he\n" * MANY + "$end"),
    "gaussian": gaussian(f"0 1\n{HELIUM}"),
    "orca": orca(atoms=HELIUM),
    "psi4": psi4(HELIUM),
    "qcschema": json.dumps(
        {"molecule": {"symbols": ["He"] * MANY}, "driver": "energy", "model": {"method": "hf", "basis": "sto-3g"}}
    ),
}


@pytest.mark.parametrize("name", TOO_MANY_ATOMS)
def test_too_many_atoms(tmp_path, name):
    (tmp_path / "input").write_text(TOO_MANY_ATOMS[name])
    with pytest.raises(InputError, match="limit is 10000"):
        qcframe.run(tmp_path / "input", basis="sto-3g")


NESTED = "[" * 900 + "]" * 900
TOO_DEEP = {
    "job.json": f'{{"solver": {{"name": "rhf", "x": {NESTED}}}}}',
    "job.yaml": f"solver: {NESTED * 100}".replace("][", "[").replace("]", ""),
    "job.toml": f"solver = {NESTED}",
    "key.toml": "a" + ".a" * 20_000 + " = 1",
    "table.toml": "[a" + ' . "a"' * 20_000 + "]",
}


@pytest.mark.parametrize("name", TOO_DEEP)
def test_deep_nesting(tmp_path, name):
    (tmp_path / name).write_text(TOO_DEEP[name])
    with pytest.raises(InputError, match="nest"):
        read_job(tmp_path / name)


def test_a_job_that_holds_itself():
    options = {"name": "rhf"}
    options["x"] = [options, options]
    with pytest.raises(InputError, match="nest"):
        read_job({"solver": options})


@pytest.mark.parametrize("start", ["", f"3\n\n{ATOMS}", H2_FCIDUMP, JOB], ids=["nothing", "xyz", "fcidump", "job"])
@pytest.mark.parametrize("filler", ["\n", " # comment\n"])
def test_endless_blank_lines(tmp_path, start, filler):
    (tmp_path / "input.gz").write_bytes(gzip.compress((start + filler * (2**22 // len(filler))).encode()))
    with pytest.raises(InputError, match="blank lines"):
        qcframe.run(tmp_path / "input.gz")


def test_a_gzip_of_one_record_over_and_over(tmp_path):
    (tmp_path / "FCIDUMP.gz").write_bytes(
        gzip.compress((H2_FCIDUMP + H2_FCIDUMP.splitlines(True)[-1] * 10**6).encode())
    )
    with pytest.raises(InputError, match="expands"):
        qcframe.run(tmp_path / "FCIDUMP.gz")
