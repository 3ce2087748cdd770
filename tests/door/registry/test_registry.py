"""Discovery of installed plugins, the sound and the faulty, and classes given directly."""

import json
import sys
from textwrap import dedent

import pytest
from click.testing import CliRunner

import qcframe
from qcframe.door.registry.registry import Registry
from qcframe.tools.cli.plugins import command

SOLVER = """
import qcframe

class Constant(qcframe.Solver):
    "Always one hartree."
    name = "{name}"

    def solve(self, provider):
        return qcframe.Wavefunction({{"constant": 1.0}})

@qcframe.hookimpl
def qcframe_plugins():
    return [Constant, qcframe.LazyPlugin("solver", "other-name", __name__ + ":Constant")]
"""
LAZY = """
import qcframe

@qcframe.hookimpl
def qcframe_plugins():
    return [qcframe.LazyPlugin("solver", "lazy", "{target}")]
"""
DIMER = {"provider": {"name": "huckel", "bonds": [[1, 2]], "electrons": 2, "alpha": 0.0, "beta": -1.0}}


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(source):
        (tmp_path / "stranger.py").write_text(dedent(source))
        (info := tmp_path / "stranger-2.5.dist-info").mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text("[qcframe]\nstranger = stranger\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    sys.modules.pop("stranger", None)


def listing(*arguments):
    return CliRunner().invoke(command, arguments, catch_exceptions=False).stdout


def test_an_installed_plugin_is_found_by_any_spelling_and_traced_to_its_package(install):
    install(SOLVER.format(name="Constant"))
    registry = Registry()
    assert registry.find("solver", "CONSTANT") is registry.find("solver", "other-name")
    assert str(registry.origin("solver", "constant")) == "stranger 2.5"
    assert qcframe.run({**DIMER, "solver": "constant"}).energy == 1
    (entry,) = (each for each in json.loads(listing("--json"))["plugins"] if each["package"] == "stranger")
    assert (entry["name"], entry["aliases"], entry["summary"]) == ("constant", ["other-name"], "Always one hartree.")


@pytest.mark.parametrize(
    ("source", "report"),
    [
        ("import no_such_module", "No module named 'no_such_module'"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("QCFRAME_INTERFACE_VERSION = 2", "built for interface version 2"),
        (SOLVER.replace("qcframe_plugins", "qcframe_plugin"), "Did you mean 'qcframe_plugins'"),
        (SOLVER.replace("@qcframe.hookimpl", ""), "has no decorator"),
        (SOLVER.replace("qcframe_plugins()", "qcframe_job_done(outcome)"), "outcome"),
        (SOLVER.replace("[Constant,", "[1 / 0,"), "ZeroDivisionError"),
        (SOLVER.replace("[Constant,", "[dict,"), "not a plugin class"),
        (SOLVER.replace('name = "{name}"', ""), "has no name"),
        (SOLVER.replace("def solve", "def slove"), "does not define solve"),
        (LAZY.format(target="stranger:Missing"), "Missing"),
        (LAZY.format(target="qcframe_scf.accelerators.diis:DIIS"), "its kind is accelerator"),
        (SOLVER.replace("{name}", "mp2"), "taken by both"),
    ],
)
def test_a_faulty_plugin_is_reported_and_other_jobs_go_on(install, source, report):
    install(source.format(name="constant"))
    problems = [each for each in json.loads(listing("--json"))["problems"] if each["package"] == "stranger"]
    assert report in problems[0]["cause"]
    assert qcframe.run(DIMER).energy == pytest.approx(-2)


def test_problems_are_shown_to_a_person_as_plain_text(install):
    install("raise RuntimeError('[/bold]')")
    assert "[/bold]" in listing()


def test_a_taken_name_is_an_error_that_names_both(install):
    install(SOLVER.format(name="mp2"))
    with pytest.raises(qcframe.InputError) as refusal:
        qcframe.run({**DIMER, "solver": "mp2"})
    assert "stranger:Constant from stranger 2.5" in str(refusal.value)
    assert "qcframe_mp2.solver:MP2 from qcframe" in str(refusal.value)


def test_an_unknown_name_points_at_what_was_skipped(install):
    install("import no_such_module")
    with pytest.raises(qcframe.InputError, match=r"no solver named 'mine'.*stranger.*no_such_module"):
        Registry().find("solver", "mine")


def test_a_late_import_failure_names_the_plugin_and_keeps_its_cause(install):
    install(LAZY.format(target="stranger:Missing"))
    with pytest.raises(qcframe.PluginError, match=r"solver lazy \(from stranger 2\.5\)") as failure:
        Registry().find("solver", "lazy")
    assert isinstance(failure.value.__cause__, AttributeError)


def test_an_installed_class_may_also_be_given_directly(install):
    install(SOLVER.format(name="constant"))
    from stranger import Constant

    assert Registry([Constant]).find("solver", "constant") is Constant


def test_faults_in_what_is_given_directly_are_errors_at_once():
    class Listener:
        @qcframe.hookimpl
        def qcframe_iteraton_done(self, entry): ...

    with pytest.raises(qcframe.InputError, match="Did you mean 'qcframe_iteration_done'"):
        Registry([Listener()])
    with pytest.raises(qcframe.InputError, match="not a plugin class"):
        Registry(["mp2"])


def test_a_name_of_another_kind_is_pointed_out():
    with pytest.raises(qcframe.InputError, match="its kind is accelerator"):
        Registry().find("solver", "diis")


def test_one_plugins_options_are_described():
    assert "same_spin_scale" in listing("MP2")
    (entry,) = json.loads(listing("mp2", "--json"))["plugins"]
    assert entry["options"]["properties"]["frozen"]["default"] == 0
    with pytest.raises(qcframe.InputError, match="Did you mean 'mp2'"):
        listing("pm2")


def test_an_outdated_hook_is_the_fault_of_the_plugins_beside_it(install, capsys):
    install(SOLVER.format(name="constant") + "\n@qcframe.hookimpl\ndef qcframe_job_done(outcome): ...")
    with pytest.raises(qcframe.PluginError, match=r"stranger 2\.5.*outdated signature.*outcome"):
        qcframe.run({**DIMER, "solver": "constant"})
    with pytest.raises(qcframe.InputError, match="no solver named"):
        qcframe.run({**DIMER, "solver": "misspelt"})
    assert qcframe.run(DIMER, verbose=True).converged
    assert "left out, since stranger" in capsys.readouterr().err
