import json
import pickle
import subprocess
import sys
from math import pi, sqrt

import numpy as np
import pytest

import qcframe
from core_samples import WATER, WATER_ENERGY, WATER_IONIZATION_ENERGY, Failing, Odd, Watcher
from qcframe import Basis, InputError, Molecule, PluginError, Shell


def test_water_gives_the_documented_result_in_silence(capfd):
    watcher = Watcher()
    result = qcframe.run(WATER | {"analyzers": ["koopmans"]}, plugins=[watcher])
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert document["energy"] == pytest.approx(WATER_ENERGY, abs=1e-8)
    assert sum(document["energy_terms"].values()) == pytest.approx(document["energy"], abs=1e-12)
    assert (document["n_basis"], document["n_electrons"]) == (7, [5, 5])
    assert document["occupations"] == [[2, 2, 2, 2, 2, 0, 0]]
    assert document["analyses"]["koopmans"]["ionization_energy"] == pytest.approx(WATER_IONIZATION_ENERGY, abs=1e-5)
    assert watcher.events == ["started", *range(1, document["iterations"] + 1), "done"]
    assert capfd.readouterr() == ("", "")


def test_provenance_names_each_plugin_and_the_basis():
    made_by = qcframe.run(WATER | {"solver": Odd}).provenance
    assert {"kind": "provider", "name": "native", "package": "qcframe", "version": qcframe.__version__} in made_by[
        "plugins"
    ]
    assert {"kind": "solver", "name": "odd", "package": None, "version": None} in made_by["plugins"]
    assert made_by["basis"] == {"name": "STO-3G", "version": "1"}


def test_verbose_prints_iterations_and_a_summary(capsys):
    qcframe.run(WATER, verbose=True)
    printed = capsys.readouterr()
    assert "-74.96440484" in printed.out
    assert "iter" in printed.err


def test_a_result_is_immutable_and_can_be_pickled():
    result = pickle.loads(pickle.dumps(qcframe.run(WATER | {"solver": Odd})))
    with pytest.raises(TypeError):
        result.wavefunction.energy_terms["odd"] = 0
    with pytest.raises(TypeError):
        result.wavefunction.results["names"].append("z")
    assert result.wavefunction.energy_terms["odd"] == -1


EXPONENT = 8 / (9 * pi)
ONE_GAUSSIAN = Shell(0, 0, (EXPONENT,))


@pytest.mark.parametrize("basis", [Basis([ONE_GAUSSIAN]), [ONE_GAUSSIAN], {"elements": {"H": [ONE_GAUSSIAN]}}])
def test_a_job_may_hold_python_objects(basis):
    molecule = Molecule([1], [[sqrt(2), -1e-20, 1 / 3]])
    result = qcframe.run({"molecule": molecule, "basis": basis})
    assert result.energy == pytest.approx(-4 / (3 * pi), abs=1e-10)  # the best single Gaussian for hydrogen
    assert np.array_equal(result.molecule.coordinates, molecule.coordinates)
    assert qcframe.run(result.job.to_dict()).energy == result.energy


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"guess": "sadd"}, "'sad'"),
        ({"guess": {"name": "checkpoint", "file": "absent.h5"}}, "absent.h5"),
        ({"accelerators": ["diis", {"name": "damping", "facter": 1}]}, "facter"),
        ({"analyzers": ["koopman"]}, "'koopmans'"),
        ({"analyzers": ["point-group", {"name": "point-group", "tolerance": 0.1}]}, "twice"),
        ({"solver": {"name": "rhf", "max_iterations": True}}, "true or false"),
        ({"solver": Odd, "molecule": {"geometry": "He 0 0 0", "charge": -2}}, "electrons"),
        ({"store_integrals": True}, "--output"),
        ({"provider": {"name": "fcidump", "file": "not-read-yet"}, "solver": "rfh"}, "'rhf'"),
        ({"basis": None}, "no basis"),
    ],
)
def test_refusals_come_before_any_work(change, message):
    watcher = Watcher()
    with pytest.raises(InputError, match=message):
        qcframe.run(WATER | change, plugins=[watcher])
    assert watcher.events == []


def test_a_failing_analyzer_loses_nothing(tmp_path):
    with pytest.raises(PluginError, match="ZeroDivisionError in analyzer failing") as failure:
        qcframe.run(WATER | {"analyzers": [Failing, "koopmans"]}, output=tmp_path / "w.h5")
    for result in (failure.value.result, qcframe.load(tmp_path / "w.h5")):
        assert result.converged
        assert result.energy == pytest.approx(WATER_ENERGY, abs=1e-8)
        assert list(result.analyses) == ["koopmans"]
        assert "failing" in result.warnings[0]


def test_an_exception_names_the_innermost_plugin_and_keeps_its_traceback():
    class Broken(qcframe.Accelerator):
        name = "broken"

        def next_fock(self, iteration):
            raise KeyError("oops")

    with pytest.raises(PluginError, match=r"accelerator broken \(from this script\), called by solver rhf") as failure:
        qcframe.run(WATER | {"accelerators": [Broken]})
    assert isinstance(failure.value.__cause__, KeyError)


def test_an_exception_in_a_listener_names_the_hook():
    class Clumsy:
        @qcframe.hookimpl
        def qcframe_job_started(self):
            raise OSError

    with pytest.raises(PluginError, match=r"Clumsy\.qcframe_job_started"):
        qcframe.run(WATER, plugins=[Clumsy()])


def solver_returning(value):
    return type("Fixed", (qcframe.Solver,), {"name": "fixed", "solve": lambda self, provider: value})


def test_a_solver_must_return_a_wavefunction():
    with pytest.raises(PluginError, match=r"solver fixed .* returned a float"):
        qcframe.run(WATER, solver=solver_returning(-1.0))


def test_an_energy_that_is_not_a_number_has_not_converged():
    document = qcframe.run(WATER, solver=solver_returning(qcframe.Wavefunction({"all": np.nan}))).to_dict()
    assert (document["energy"], document["converged"]) == (None, False)


def test_the_default_path_imports_nothing_heavy():
    script = f"import sys, qcframe; qcframe.run({WATER!r}); print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "qcframe_scf" in imported
    assert not {"h5py", "rich", "yaml", "scipy", "pyscf", "qcelemental", "matplotlib"} & set(imported)
