import gzip
import json
import signal
import subprocess
import sys
import time

import pytest

import qcframe
from core_samples import GEOMETRY, H2_ENERGY, H2_FCIDUMP, WATER_ENERGY, WATER_TOML, Failing, command
from qcframe.door.registry.registry import Registry


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.toml").write_text(WATER_TOML)
    (tmp_path / "w.xyz").write_text(f"3\nwater\n{GEOMETRY}\n")
    (tmp_path / "FCIDUMP.gz").write_bytes(gzip.compress(H2_FCIDUMP.encode()))


def install(monkeypatch, plugin):
    discover = Registry._discover
    monkeypatch.setattr(Registry, "_discover", lambda self: (discover(self), self.add(plugin)))


@pytest.mark.parametrize(
    ("words", "energy"),
    [(["job.toml"], WATER_ENERGY), (["w.xyz", "--basis", "STO-3G"], WATER_ENERGY), (["FCIDUMP.gz"], H2_ENERGY)],
)
def test_json_is_alone_on_standard_output(words, energy):
    done = command("run", *words, "--json")
    assert done.exit_code == 0
    assert json.loads(done.stdout)["energy"] == pytest.approx(energy, abs=1e-8)
    assert "iter" in done.stderr


def test_options_override_the_job():
    done = command("run", "job.toml", "--charge", "-1", "--multiplicity", "4", "--solver", "rohf", "--json")
    document = json.loads(done.stdout)
    assert (document["n_electrons"], document["provenance"]["solver"]) == ([7, 4], "rohf")


def test_input_that_the_provider_ignores_is_pointed_out():
    assert "does not use the job's basis" in command("run", "FCIDUMP.gz", "--basis", "sto-3g").stderr


def test_no_convergence_is_status_1_with_the_result_printed_and_saved(tmp_path):
    (tmp_path / "job.toml").write_text('solver = { name = "rhf", max_iterations = 2 }\n' + WATER_TOML)
    done = command("run", "job.toml", "--output", "w.h5")
    assert done.exit_code == 1
    assert "NOT CONVERGED" in done.stdout
    assert qcframe.load("w.h5").iterations == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "absent.toml"], "absent.toml: there is no such file"),
        (["run", "w.xyz"], "--basis"),
        (["run", "job.toml", "--solver", "rfh"], "error: there is no solver named 'rfh'. Did you mean 'rhf'"),
        (["run", "job.toml", "--multiplicity", "2"], "multiplicity 2 is impossible"),
        (["run", "job.toml", "--memory", "lots"], "4GB"),
        (["run", "job.toml", "--threads", "0"], "0 threads"),
        (["run", "job.toml", "--resume"], "--output"),
        (["run", "job.toml", "--output", "job.toml"], "overwrite"),
        (["run", "FCIDUMP.gz", "--charge", "1"], "electrons"),
        (["rnu", "job.toml"], "'run'"),
        (["job.toml"], "qcframe run job.toml"),
    ],
)
def test_refused_input_is_status_2(words, message):
    done = command(*words, "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_failing_plugin_is_status_3_with_its_traceback_after_the_result(tmp_path, monkeypatch):
    class Chatty(Failing):
        def analyze(self, wavefunction, provider):
            print("debugging")
            return super().analyze(wavefunction, provider)

    install(monkeypatch, Chatty)
    (tmp_path / "job.toml").write_text('analyzers = ["failing"]\n' + WATER_TOML)
    done = command("run", "job.toml", "--json")
    assert done.exit_code == 3
    assert json.loads(done.stdout)["converged"]
    assert all(text in done.stderr for text in ("debugging", "return 1 / 0", "analyzer failing"))


def test_a_command_that_fails_on_import_spoils_only_itself(monkeypatch):
    class Extra:
        @qcframe.hookimpl
        def qcframe_commands(self):
            return {"extra": "no_such_module:command"}

    install(monkeypatch, Extra())
    assert all(name in command("--help").stdout for name in ("run", "symmetry", "extra"))
    assert command("extra", "--any").exit_code == 3


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_a_real_run_without_a_traceback(tmp_path):
    (tmp_path / "chain.xyz").write_text("\n".join(f"H 0 0 {0.9 * n}" for n in range(100)))
    words = [sys.executable, "-m", "qcframe", "run", "chain.xyz", "--basis", "6-31g", "--threads", "2"]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731  (a background shell ignores it)
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, preexec_fn=restore) as process:
        next(line for line in process.stderr if "iter" in line)
        time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert "Interrupted" in rest
    assert "Traceback" not in rest
