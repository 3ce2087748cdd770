"""Status 1 means no convergence, whatever else goes wrong."""

import os
import subprocess
import sys
from pathlib import Path

import click
import pytest

import qcframe
from core_samples import H2_FCIDUMP, command
from qcframe.door.registry.registry import Registry

RUN = "run FCIDUMP -o x.h5"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("FCIDUMP").write_text(H2_FCIDUMP)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
@pytest.mark.parametrize(
    ("words", "status", "file"),
    [
        (f"{RUN} 2>/dev/full >/dev/null", 0, "x.h5"),
        (f"{RUN} 2>&- >&-", 0, "x.h5"),
        (f"{RUN} 2>&1", 0, "x.h5"),
        (f"{RUN} --json >/dev/full", 2, "x.h5"),
        ("batch FCIDUMP --csv x.csv >/dev/full 2>&1", 2, "x.csv"),
        ("run absent.toml 2>/dev/full", 2, "FCIDUMP"),
        ("--help", 0, "FCIDUMP"),
    ],
)
def test_streams_that_cannot_be_written(words, status, file):
    reader, cut_off = os.pipe()
    os.close(reader)
    done = subprocess.run(f"{sys.executable} -m qcframe {words}", shell=True, stdout=cut_off, stderr=subprocess.PIPE)
    os.close(cut_off)
    assert (done.returncode, Path(file).exists()) == (status, True)
    assert b"Traceback" not in done.stderr and b"Exception" not in done.stderr


def run_with(monkeypatch, **members):
    solve = {"solve": lambda self, provider: qcframe.Wavefunction({"all": 0.0})}
    for name, member in members.items():
        member.__qualname__ = f"Old.{name}"
    plugin = type("Old", (qcframe.Solver,), {"name": "old", **solve, **members})
    discover = Registry._discover
    monkeypatch.setattr(Registry, "_discover", lambda self: (discover(self), self.add(plugin)))
    return command("run", "FCIDUMP", "--solver", "old")


@pytest.mark.parametrize("method", ["solve", "check", "__init__"])
def test_an_outdated_signature_is_named(monkeypatch, method):
    done = run_with(monkeypatch, **{method: lambda self: None})
    assert done.exit_code == 3
    assert "solver old (from this script) has an outdated signature" in done.stderr
    assert f"Define it as {method}(self, " in done.stderr


@pytest.mark.parametrize(
    ("error", "status"), [(SystemExit(1), 3), (SystemExit(0), 3), (EOFError(), 3), (MemoryError(), 2)]
)
def test_whatever_a_plugin_raises(monkeypatch, error, status):
    def solve(self, provider):
        raise error

    done = run_with(monkeypatch, solve=solve)
    assert done.exit_code == status
    assert ("solver old" in done.stderr) == (status == 3)


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (ZeroDivisionError(), 3),
        (SystemExit("text"), 3),
        (MemoryError(), 2),
        (click.FileError("x"), 2),
        (click.Abort(), 130),
    ],
)
def test_whatever_a_command_raises(monkeypatch, error, status):
    def load(_):
        raise error

    monkeypatch.setattr("qcframe.tools.cli.show.load", load)
    assert command("show", "x.h5").exit_code == status


def test_compare_names_an_outdated_provider(monkeypatch):
    class Old(Registry().find("provider", "fcidump")):
        name = "old"

        def __init__(self): ...

    discover = Registry._discover
    monkeypatch.setattr(Registry, "_discover", lambda self: (discover(self), self.add(Old)))
    done = command("compare", "FCIDUMP", "--providers", "fcidump", "old:file=FCIDUMP")
    assert (done.exit_code, "provider old (from this script) has an outdated" in done.stderr) == (3, True)
