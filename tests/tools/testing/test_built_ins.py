"""Every built-in plugin passes the conformance kit."""

import json

import pytest
from click.testing import CliRunner

from qcframe.cli import main
from qcframe.door.registry.catalog import catalog
from qcframe.door.registry.registry import Registry
from qcframe.testing import assert_conforms

BUILT_IN = [(entry["kind"], entry["name"]) for entry in catalog(Registry()) if entry["package"] == "qcframe"]


def test_every_built_in_loads():
    assert [str(each) for each in Registry().problems() if each.origin.package == "qcframe"] == []


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_conforms(kind, name):
    assert_conforms(kind, name)


def check(*words):
    return CliRunner().invoke(main, ["check-plugin", *words], catch_exceptions=False)


def test_the_command_takes_a_job_and_options(tmp_path):
    job = tmp_path / "chain.toml"
    job.write_text('provider = { name = "huckel", bonds = [[1, 2], [2, 3], [3, 4]], electrons = 4, u = 0.1 }')
    done = check("solver", "fci", "--states", "2", "--job", str(job), "--json")
    assert done.exit_code == 0
    assert {"check": "change of basis", "status": "passed", "detail": ""} in json.loads(done.stdout)["checks"]


def test_a_failed_check_gives_status_1():
    done = check("solver", "rhf", "--max-iterations", "1")
    assert done.exit_code == 1
    assert "FAILED" in done.stdout and "did not converge" in done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solvr mp2", "Did you mean 'solver'"),
        ("solver pm2", "Did you mean 'mp2'"),
        ("solver mp2 --frozn 1", "'frozen'"),
    ],
)
def test_unknown_names_are_refused(words, message):
    done = check(*words.split())
    assert done.exit_code == 2
    assert message in done.stderr
