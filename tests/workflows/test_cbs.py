from math import exp

import pytest

import qcframe
from qcframe_workflows.extrapolation import cardinal_number
from workflow_samples import H2, Listener


def cbs(bases, solver=None, plugins=(), **options):
    workflow = {"name": "cbs", "bases": bases, **options}
    return qcframe.run({"molecule": H2, "solver": solver, "workflow": workflow}, plugins=plugins)


def model(scf):
    """A solver whose energies are functions of X, which it reads from the highest shell."""

    class Model(qcframe.Solver):
        name = "model"

        def solve(self, provider):
            x = max(shell.l for shell in provider.basis.shells) + 1
            return qcframe.Wavefunction({"scf": scf(x), "correlation": -0.3 + 0.8 / x**3})

    return Model


def test_two_bases_with_mp2():
    scf, correlation = [-1.1287000936, -1.1329676829], [-0.0263715576, -0.0316759243]  # PySCF
    result = cbs(["cc-pvtz", "cc-pvdz"], "mp2")
    limits = (scf[1] - scf[0] * exp(-1.63)) / (1 - exp(-1.63)), (27 * correlation[1] - 8 * correlation[0]) / 19
    assert (result.workflow["scf_energy"], result.workflow["correlation_energy"]) == pytest.approx(limits, abs=2e-8)
    assert result.energy == pytest.approx(sum(limits), abs=3e-8) and result.n_basis == 28


@pytest.mark.parametrize("last", ["cc-pvqz", "cc-pv5z"])
def test_three_bases_recover_an_exact_series(last):
    result = cbs(["cc-pvdz", "cc-pvtz", last], model(lambda x: -1 + 0.7 * exp(-1.2 * x)))
    assert result.energy == pytest.approx(-1.3, abs=1e-11) and not result.warnings


def test_a_series_that_is_not_exponential_is_reported():
    assert "exponentially" in cbs(["cc-pvdz", "cc-pvtz", "cc-pvqz"], model(lambda x: -(x**2))).warnings[0]


def test_mixed_series_are_reported():
    assert "one series" in cbs(["aug-cc-pvdz", "cc-pvtz"], model(lambda x: -1.0)).warnings[0]


@pytest.mark.parametrize(
    "names",
    [
        ("cc-pVDZ", "ccpvtz", "cc-pVQZ", "cc-pV5Z"),
        ("aug-cc-pwCVDZ", "aug-cc-pwCVTZ"),
        ("cc-pV(D+d)Z", "cc-pV(T+d)Z"),
        ("def2-SVP", "def2TZVP", "def2-QZVPP"),
        ("pcseg-1", "pcseg-2"),
    ],
)
def test_cardinal_numbers_are_read_from_names(names):
    numbers, series = zip(*map(cardinal_number, names), strict=True)
    assert numbers == tuple(range(2, 2 + len(names))) and len(set(series)) == 1


@pytest.mark.parametrize(
    ("bases", "message"),
    [
        (["cc-pvdz"], "at least 2"),
        (["cc-pvdz", "6-31g"], "no cardinal number"),
        (["cc-pvdz", "aug-cc-pvdz"], "one of its own"),
        (["cc-pvdz", "cc-pvtz-typo"], "cc-pvtz-typo"),
    ],
)
def test_bad_bases_are_refused_before_any_work(bases, message):
    with pytest.raises(qcframe.InputError, match=message):
        cbs(bases, plugins=[seen := Listener()])
    assert not seen.steps
