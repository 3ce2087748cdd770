import json
from pathlib import Path

import pytest
from pydantic import Field

import qcframe
from core_samples import WATER, command
from qcframe.tools.cli.plugin_options import parse_options


@pytest.fixture(autouse=True)
def result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return qcframe.run(WATER, output="w.h5")


def test_show_prints_what_run_did(result):
    assert json.loads(command("show", "w.h5", "--json").stdout) == result.to_dict()
    assert command("show", "w.h5").stdout.strip() == str(result)


def test_each_analyzer_takes_the_options_after_its_name():
    done = command(
        "analyze", "w.h5", "multipoles", "--origin", "0", "-1", "2", "point-group", "--json", "--output", "w.h5"
    )
    analyses = json.loads(done.stdout)["analyses"]
    assert analyses["point-group"]["point_group"] == "C2v"
    assert analyses["multipoles"]["origin"][1] < 0 < analyses["multipoles"]["origin"][2]
    assert "C2v" in command("show", "w.h5").stdout
    assert "C2v" not in command("analyze", "w.h5", "koopmans").stdout


def test_export_passes_options_to_the_exporter():
    assert command("export", "w.h5", "--to", "fcidump", "--frozen=1", "--active", "3-6", "-o", "F").exit_code == 0
    assert (qcframe.make_provider("F").n_basis, qcframe.make_provider("F").n_electrons) == (4, (3, 3))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["show", "absent.h5"], "absent.h5: the checkpoint cannot be read"),
        (["show", "text"], "text: this is not a qcframe checkpoint"),
        (["run", "w.h5"], "--resume"),
        (["analyze", "w.h5", "koopman"], "'koopmans'"),
        (["analyze", "w.h5", "point-group", "--tolerence", "0.1"], "'tolerance'"),
        (["export", "w.h5", "--to", "moldem", "--output", "x"], "'molden'"),
        (["export", "w.h5", "--to", "cube", "--output", "x", "homo"], "--name VALUE"),
    ],
)
def test_refusals(words, message):
    Path("text").write_text("text")
    done = command(*words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


class Varied(qcframe.Analyzer):
    class Options(qcframe.Options):
        either: int | tuple[int, ...] | None = Field(None)
        items: list[int] = Field([])
        some_text: str = ""
        flag: bool = False


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("--either 4", {"either": 4}),
        ("--either 4,", {"either": (4,)}),
        ("--either 1,3-5 7", {"either": (1, 3, 4, 5, 7)}),
        ("--items 4 --flag", {"items": [4], "flag": True}),
        ("--items [1,2] --flag false", {"items": [1, 2], "flag": False}),
        ("--some-text 6-31g(d,p)", {"some_text": "6-31g(d,p)"}),
    ],
)
def test_option_values_follow_their_types(line, values):
    assert Varied.Options(**parse_options(Varied, line.split())) == Varied.Options(**values)
