import json
import signal
import subprocess
import sys
import time

import pytest
from basis_set_exchange import get_basis
from pydantic import create_model

import qcframe
from core_samples import GEOMETRY, H2_FCIDUMP, WATER, WATER_ENERGY, Watcher, command
from qcframe import InputError
from qcframe.running.job.identity import differences
from qcframe.running.job.recorder import pause_after_save

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

# From its third iteration it does nothing but save, so that a signal finds it in the middle of a write.
SAVES_FOR_EVER = f"""
import sys, qcframe
from qcframe.running.job.recorder import Recorder

def save_for_ever(self):
    self._unsaved = True
    self.flush()
    if len(self._entries) == 3:
        print(flush=True)
        while True:
            self._unsaved = True
            self.flush()

Recorder._advanced = save_for_ever
qcframe.run({WATER!r}, output=sys.argv[1])
"""


class Interrupter:
    @qcframe.hookimpl
    def qcframe_iteration_done(self, entry):
        if entry.number == 4:
            raise KeyboardInterrupt


def interrupted(job, path, **overrides):
    with pytest.raises(KeyboardInterrupt):
        qcframe.run(job, output=path, plugins=[Interrupter()], **overrides)
    return path


@posix_only
@pytest.mark.parametrize("delay", [0.0, 0.013, 0.05, 0.11])
def test_a_killed_job_is_shown_and_resumed(tmp_path, delay):
    path = tmp_path / "w.h5"
    with subprocess.Popen([sys.executable, "-c", SAVES_FOR_EVER, path], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(delay)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    shown = json.loads(command("show", path, "--json").stdout)
    assert (shown["finished"], shown["converged"], shown["iterations"]) == (False, False, 3)
    watcher = Watcher()
    resumed = qcframe.run(WATER, output=path, resume=True, plugins=[watcher])
    assert resumed.energy == pytest.approx(WATER_ENERGY, abs=1e-8)
    assert watcher.events[:2] == ["started", 4]
    assert qcframe.load(path).finished
    assert list(tmp_path.iterdir()) == [path]


def test_ctrl_c_saves_the_last_iteration_and_the_checkpoint_alone_carries_on(tmp_path):
    (tmp_path / "w.xyz").write_text(GEOMETRY)
    path = interrupted(tmp_path / "w.xyz", tmp_path / "w.h5", basis="sto-3g")
    (tmp_path / "w.xyz").unlink()
    assert qcframe.load(path).iterations == 4
    assert qcframe.run(path, resume=True).energy == pytest.approx(WATER_ENERGY, abs=1e-8)
    assert qcframe.load(path).converged


def test_a_job_that_ran_out_of_iterations_resumes_with_more(tmp_path):
    short = qcframe.run(WATER, solver={"name": "rhf", "max_iterations": 2}, output=tmp_path / "w.h5")
    resumed = qcframe.run(WATER | {"title": "again", "analyzers": ["koopmans"]}, output=tmp_path / "w.h5", resume=True)
    assert (short.converged, resumed.converged) == (False, True)
    assert resumed.wavefunction.history[:2] == short.wavefunction.history


def test_resume_starts_afresh_without_a_file_and_repeats_nothing_with_a_finished_one(tmp_path):
    assert qcframe.run(WATER, output=tmp_path / "w.h5", resume=True).converged
    watcher = Watcher()
    qcframe.analyze(tmp_path / "w.h5", "koopmans", output=tmp_path / "w.h5")
    first = qcframe.load(tmp_path / "w.h5")
    again = qcframe.run(WATER, output=tmp_path / "w.h5", resume=True, plugins=[watcher])
    assert (watcher.events, list(again.analyses)) == (["started", "done"], ["koopmans"])
    assert (again.wavefunction.history, again.provenance["plugins"]) == (
        first.wavefunction.history,
        first.provenance["plugins"],
    )


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"molecule": {"geometry": GEOMETRY.replace("0.119262", "0.119263")}}, "molecule"),
        ({"basis": "sto-6g"}, "basis"),
        ({"charge": 2}, "electrons"),
        ({"solver": "uhf"}, "solver"),
        ({"solver": {"name": "rhf", "stability": "off"}}, "solver"),
        ({"workflow": "gradient"}, "workflow"),
    ],
)
def test_a_different_job_is_not_resumed(tmp_path, change, named):
    path = interrupted(WATER, tmp_path / "w.h5")
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"different job.*{named}"):
        qcframe.run(WATER, output=path, resume=True, **change)
    assert path.read_bytes() == before


def test_options_that_are_tables_are_compared_whole():
    first, second = ({"solver": {"name": "gks", "functional": {part: 1.0}}} for part in ("slater", "b88"))
    assert differences(first, second) == ["solver"]
    assert differences(first, first | {"added_later": 1}) == []


def test_a_stopped_workflow_is_shown_and_carries_on_from_its_checkpoint_alone(tmp_path):
    class StopAfterAStep:
        @qcframe.hookimpl(trylast=True)
        def qcframe_step_done(self):
            raise KeyboardInterrupt

    (tmp_path / "w.xyz").write_text(GEOMETRY)
    (basis := tmp_path / "basis.gbs").write_text(get_basis("sto-3g", ["H", "O"], fmt="gaussian94"))
    path, scan = tmp_path / "w.h5", {"name": "scan", "atoms": [1, 2], "values": [0.9, 1.0]}
    with pytest.raises(KeyboardInterrupt):
        qcframe.run(tmp_path / "w.xyz", basis=basis, workflow=scan, output=path, plugins=[StopAfterAStep()])
    basis.unlink()
    (tmp_path / "w.xyz").unlink()
    stopped = qcframe.load(path)
    assert (stopped.to_dict()["energy"], len(stopped.steps)) == (None, 1)
    assert "had not finished" in str(stopped)
    qcframe.export(path, "html", tmp_path / "w.html")
    resumed = qcframe.run(path, resume=True)
    assert resumed.steps[0].wavefunction.history == stopped.steps[0].wavefunction.history  # its timings too
    assert resumed.workflow["energies"] == pytest.approx(
        qcframe.run(WATER, workflow=scan).workflow["energies"], abs=1e-8
    )


def test_an_integral_file_is_known_by_its_content(tmp_path):
    for name, text in {"a": H2_FCIDUMP, "moved": H2_FCIDUMP, "edited": H2_FCIDUMP.replace("6975", "6976")}.items():
        (tmp_path / name).write_text(text)
    qcframe.run(tmp_path / "a", output=tmp_path / "h2.h5")
    assert qcframe.run(tmp_path / "moved", output=tmp_path / "h2.h5", resume=True).converged
    with pytest.raises(InputError, match=r"different job.*integrals"):
        qcframe.run(tmp_path / "edited", output=tmp_path / "h2.h5", resume=True)


@posix_only
@pytest.mark.parametrize(("room", "finishes"), [(100, False), (8300, True)])
def test_a_full_disk_leaves_the_earlier_file_and_still_gives_the_result(tmp_path, room, finishes):
    import resource

    (tmp_path / "FCIDUMP").write_text(H2_FCIDUMP)
    qcframe.run(WATER, output=tmp_path / "x.h5")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = subprocess.run(
        [sys.executable, "-Bm", "qcframe", "run", "FCIDUMP", "--output", "x.h5", "--json"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert done.returncode == 2
    assert "error: x.h5: this file cannot be written" in done.stderr
    assert ('"converged": true' in done.stdout) == finishes
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_slow_disk_does_not_put_a_short_job_at_risk_or_a_long_one_to_expense():
    assert pause_after_save(cost=0.08, elapsed=1.0) <= 0.1
    assert pause_after_save(cost=0.08, elapsed=100.0) >= 20 * 0.08


def test_a_release_may_add_options_and_change_defaults(tmp_path):
    def release(**fields):
        options = create_model("Options", __base__=qcframe.Options, **fields)
        solve = {"solve": lambda self, provider: qcframe.Wavefunction({"all": -1.0}, converged=True)}
        return type("Fixed", (qcframe.Solver,), {"name": "fixed", "Options": options, **solve})

    path, later = tmp_path / "w.h5", release(block=(int, 8), new=(bool, True))
    qcframe.run(WATER, solver=release(block=(int, 4)), output=path)
    assert "solver" not in qcframe.run(WATER, solver=later, output=path, resume=True).timings
    with pytest.raises(InputError, match="changed: solver"):
        qcframe.run(WATER, solver={"name": later, "new": False}, output=path, resume=True)
