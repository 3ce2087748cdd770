"""A run on an output that exists, or that another run is writing."""

import subprocess
import sys
from pathlib import Path

import pytest

import qcframe
from core_samples import GEOMETRY, WATER, command
from qcframe import InputError

HOLDS_THE_OUTPUT = f"""
import sys, qcframe

class Waiting:
    @qcframe.hookimpl
    def qcframe_job_started(self):
        print(flush=True)
        sys.stdin.read()

qcframe.run({WATER!r}, output="w.h5", plugins=[Waiting()])
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("w.xyz").write_text(GEOMETRY)
    for name, symbol in {"a": "He", "b": "Be"}.items():
        Path(name).mkdir()
        Path(name, "mol.xyz").write_text(f"{symbol} 0 0 0\n")


def outputs(folder="."):
    return sorted(path.name for path in Path(folder).iterdir() if path.is_file() and path.name != "w.xyz")


def scan(*values):
    workflow = f'workflow = {{name = "scan", atoms = [1, 2], values = {[*values]}}}'
    Path("a/scan.toml").write_text(f'basis = "sto-3g"\nmolecule.file = "../w.xyz"\n{workflow}')
    return command("run", "a/scan.toml", "-o", "w.h5", "--resume")


def test_every_rerun_keeps_what_it_replaces_and_a_refused_one_changes_nothing():
    logs = [command("run", "w.xyz", "--basis", "sto-3g", "--charge", q, "-o", "w.h5").stderr for q in (0, 1, 2)]
    assert "kept as" not in logs[0] and "w.h5 is kept as w.previous-2.h5" in logs[2]
    assert command("run", "w.xyz", "--basis", "no-such", "-o", "w.h5").exit_code == 2
    charges = {name: qcframe.load(name).molecule.charge for name in outputs()}
    assert charges == {"w.previous-1.h5": 0, "w.previous-2.h5": 1, "w.h5": 2}


def test_a_workflows_files_are_kept_with_its_checkpoint():
    job = {"molecule": {"geometry": "H 0 0 0\nH 0 0 0.7"}, "workflow": "optimize"}
    qcframe.run(job, basis="sto-3g", output="w.h5")
    first = Path("w.optimized.xyz").read_text()
    qcframe.run(job, basis="sto-3g", output="w.h5", resume=True)
    assert not any("previous" in name for name in outputs())
    qcframe.run(job, basis="6-31g", output="w.h5")
    assert Path("w.previous-1.optimized.xyz").read_text() == first != Path("w.optimized.xyz").read_text()
    assert qcframe.load("w.previous-1.h5").n_basis == 2


def test_analyze_keeps_another_checkpoint_that_it_replaces():
    qcframe.run(WATER, output="w.h5")
    qcframe.run(WATER, charge=1, output="ion.h5")
    for output in ("w.h5", "ion.h5"):
        qcframe.analyze("w.h5", "koopmans", output=output)
    assert outputs() == ["ion.h5", "ion.previous-1.h5", "w.h5"]


def test_resume_counts_the_steps_that_it_reuses_and_keeps_those_that_it_drops():
    scan(0.9, 1.0)
    log = scan(0.9, 1.1).stderr
    assert "Of 2 stored step(s), 1 were reused, 0 carried on from where they stopped, and 1 did not match" in log
    assert len(qcframe.load("w.previous-1.h5").steps) == 2


def test_resume_tells_a_finished_job_from_a_reference_alone():
    class Stop:
        @qcframe.hookimpl
        def qcframe_stage(self, stage):
            if stage == "correlation":
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qcframe.run(WATER, solver="mp2", output="w.h5", plugins=[Stop()])
    assert "from its orbitals alone" in command("run", "w.h5", "--resume").stderr
    assert "nothing is solved again" in command("run", "w.h5", "--resume").stderr


def test_a_live_run_has_its_output_to_itself_and_a_killed_one_does_not():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDS_THE_OUTPUT], **pipes) as process:
        process.stdout.readline()
        for resume in (False, True):
            with pytest.raises(InputError, match="another run is writing"):
                qcframe.run(WATER, output="a/../w.h5", resume=resume)
        process.kill()
    assert qcframe.run(WATER, output="w.h5").converged
    assert outputs() == ["w.h5"]


def batch(*folders, resume=True):
    entries = qcframe.batch([f"{name}/mol.xyz" for name in folders], bases="sto-3g", output="out", resume=resume)
    return [(each.name, each.result.molecule.formula, "solver" in each.result.timings) for each in entries]


def test_batch_rows_of_one_name_keep_apart_in_any_order_or_company():
    assert batch("a", "b") == [("a-mol_sto-3g", "He", True), ("b-mol_sto-3g", "Be", True)]
    assert batch("b", "a") == [("b-mol_sto-3g", "Be", False), ("a-mol_sto-3g", "He", False)]
    assert batch("b") == [("b-mol_sto-3g", "Be", False)]
    assert batch("b", resume=False) == [("b-mol_sto-3g", "Be", True)]
    assert outputs("out") == ["a-mol_sto-3g.h5", "b-mol_sto-3g.h5", "b-mol_sto-3g.previous-1.h5"]


def test_a_later_batch_takes_no_name_that_another_file_has():
    assert batch("a") + batch("b") == [("mol_sto-3g", "He", True), ("b-mol_sto-3g", "Be", True)]
    Path("out/b-mol_sto-3g.h5").rename("out/mol_sto-3g-2.h5")  # as the first release named it
    assert batch("b", "a") == [("mol_sto-3g-2", "Be", False), ("mol_sto-3g", "He", False)]
    Path("a").rename("moved")
    assert batch("moved") == [("mol_sto-3g", "He", False)]
