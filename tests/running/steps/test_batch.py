import csv
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import qcframe
from qcframe.cli import main
from workflow_samples import H2, energy_solver

# Hartree-Fock, with H₂ at 1.4 bohr, as PySCF gives it
ENERGIES = {"h2_sto-3g": -1.116714, "h2_6-31g": -1.126743, "he_sto-3g": -2.807784, "he_6-31g": -2.855160}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("h2.xyz").write_text("2 bohr\n\nH 0 0 0\nH 0 0 1.4\n")
    Path("he.xyz").write_text("He 0 0 0\n")
    Path("job.toml").write_text('basis = "sto-3g"\n[molecule]\ngeometry = "Li 0 0 0"\nunits = "bohr"\n')
    Path("bad.toml").write_text('basis = "sto-3g"\nsolver = "rfh"\n[molecule]\nfile = "he.xyz"\n')


def command(*words):
    return CliRunner().invoke(main, ["batch", *words], catch_exceptions=False)


def test_molecules_by_bases_as_json_and_csv():
    done = command("h2.xyz", "he.xyz", "--basis", "sto-3g", "--basis", "6-31g", "--json", "--csv", "all.csv")
    assert done.exit_code == 0 and "Jobs: 4 of 4" in done.stderr
    assert {job["name"]: job["energy"] for job in json.loads(done.stdout)["jobs"]} == pytest.approx(ENERGIES, abs=1e-6)
    rows = csv.DictReader(Path("all.csv").read_text().splitlines())
    assert {row["name"]: float(row["energy"]) for row in rows} == pytest.approx(ENERGIES, abs=1e-6)


def test_one_job_over_a_shell_pattern_of_molecules():
    jobs = json.loads(command("job.toml", "--molecule", "h2.xyz", "he.xyz", "--json").stdout)["jobs"]
    expected = {"job_h2": ENERGIES["h2_sto-3g"], "job_he": ENERGIES["he_sto-3g"]}
    assert {job["name"]: job["energy"] for job in jobs} == pytest.approx(expected, abs=1e-6)


def test_failures_stop_nothing_and_show():
    done = command("bad.toml", "missing.toml", "job.toml")
    assert done.exit_code == 1 and "1 of 3 converged" in done.stdout
    assert "bad.toml, line 2" in done.stdout and "no such file" in done.stdout
    assert command("bad.toml").exit_code == 2


def test_python_twin_with_a_crash_and_no_convergence():
    crashing, stuck = energy_solver(lambda _: 1 / 0), energy_solver(lambda _: 0.0, converged=lambda _: False)
    entries = qcframe.batch({"molecule": H2, "basis": "sto-3g"}, solvers=[crashing, stuck, "mp2"], functionals="lda")
    assert [entry.status for entry in entries] == ["failed", "not converged", "converged", "converged"]
    assert [entry.name for entry in entries] == ["model", "model-2", "mp2", "lda"]
    assert "ZeroDivisionError" in entries[0].error


def test_each_job_has_its_own_checkpoint_and_files():
    job = {"molecule": H2, "workflow": "optimize"}
    entries = qcframe.batch(job, bases=["6-31g", "6-31G*", "6-31g"], output="out")
    assert [entry.name for entry in entries] == ["6-31g", "6-31Gs", "6-31g-2"]
    for entry in entries:
        assert qcframe.load(f"out/{entry.name}.h5").energy == entry.result.energy
        assert Path(f"out/{entry.name}.optimized.xyz").exists()
    (resumed,) = qcframe.batch(job, bases="6-31g", output="out", resume=True)
    assert resumed.result.energy == entries[0].result.energy and "solver" not in resumed.result.timings


def test_no_job_overwrites_anothers_geometry():
    Path("h2_sto-3g.optimized.xyz").write_text(text := "H 0 0 0\nH 0 0 0.9\n")
    assert command("h2.xyz", "h2_sto-3g.optimized.xyz", "--basis", "sto-3g", "--workflow", "optimize").exit_code == 0
    assert Path("h2_sto-3g.optimized.xyz").read_text() == text and Path("h2_sto-3g.optimized-2.xyz").exists()


def test_names_stay_text():
    Path("he.xyz").rename("[bold]=he.xyz")
    Path("=bad.toml").write_text("basis = 1 2")
    done = command("[bold]=he.xyz", "=bad.toml", "[red]gone.xyz", "--basis", "sto-3g", "--csv", "all.csv")
    cells = [cell for row in csv.reader(Path("all.csv").read_text().splitlines()) for cell in row]
    assert "[red]gone.xyz" in done.stdout and not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize(
    "words", [("--csv", "job.toml", "he.xyz"), ("job.toml", "--resume"), ("job.toml", "-o", "he.xyz")]
)
def test_bad_options_are_refused_before_any_work(words):
    done = command(*words)
    assert done.exit_code == 2 and "Jobs" not in done.stderr and Path("job.toml").read_text().startswith("basis")
