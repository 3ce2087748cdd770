"""Jobs, plugins and files that the tests of the runner, checkpoints, commands and exporters share."""

import numpy as np
from click.testing import CliRunner

import qcframe
from qcframe.cli import main

GEOMETRY = "O 0 0 0.119262\nH 0 0.763239 -0.477047\nH 0 -0.763239 -0.477047"
WATER = {"molecule": {"geometry": GEOMETRY}, "basis": "sto-3g"}
WATER_TOML = f'basis = "sto-3g"\n[molecule]\ngeometry = """\n{GEOMETRY}\n"""\n'
WATER_ENERGY = -74.96440484858  # PySCF
WATER_IONIZATION_ENERGY = 0.39091838984  # PySCF

# H2 in a minimal basis: Szabo and Ostlund, Modern Quantum Chemistry, section 3.5.2
H2_FCIDUMP = """ &FCI NORB=2,NELEC=2,MS2=0,
 &END
0.6746 1 1 1 1
0.6636 2 2 1 1
0.1813 2 1 2 1
0.6975 2 2 2 2
-1.2528 1 1 0 0
-0.4756 2 2 0 0
0.7143 0 0 0 0
"""
H2_ENERGY = 2 * -1.2528 + 0.6746 + 0.7143


def command(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


class Odd(qcframe.Solver):
    """Reports every kind of value that a result can hold."""

    name = "odd"

    def solve(self, provider):
        results = {
            "a/b": {"$array": "text", "": None, 3: (1, 2.5, "µ")},
            "matrix": np.eye(2),
            "phase": 1j,
            "unknown": float("nan"),
            "flag": np.True_,
            "empty": np.zeros((0, 3)),
            "names": np.array(["x", "y"]),
        }
        arrays = {"t2": np.arange(24.0).reshape(2, 3, 4) * 1j}
        return qcframe.Wavefunction({"constant": provider.constant_energy, "odd": -1.0}, results=results, arrays=arrays)


class Failing(qcframe.Analyzer):
    name = "failing"

    def analyze(self, wavefunction, provider):
        return 1 / 0


class Watcher:
    """Notes the hooks that fire."""

    def __init__(self):
        self.events = []

    @qcframe.hookimpl
    def qcframe_job_started(self):
        self.events.append("started")

    @qcframe.hookimpl
    def qcframe_iteration_done(self, entry):
        self.events.append(entry.number)

    @qcframe.hookimpl
    def qcframe_job_done(self):
        self.events.append("done")
