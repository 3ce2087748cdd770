"""Fitted integrals steer the iterations, and leave no trace in the result."""

from pathlib import Path

import numpy as np
import pytest

import qcframe
from core_samples import GEOMETRY
from qcframe import JK, ApproximateJK
from qcframe.door.registry.registry import Registry
from scf_samples import WATER_CC_PVDZ, Log, diatomic, energy_of_orbitals, job, pyscf_method

STEERED = {"name": "native", "steering": "always"}
FIELD = {"name": "electric-field", "field": [0, 0, 0.05]}
MOLECULES = Path(__file__).parents[1] / "benchmarks" / "molecules"


def steps(result):
    return [entry.step for entry in result.wavefunction.history]


@pytest.mark.parametrize(("solver", "charge"), [("rhf", 0), ("uhf", 1), ("rohf", 1)])
def test_the_result_is_that_of_exact_integrals(solver, charge):
    plain = job(GEOMETRY, "cc-pvdz", solver, charge)
    theirs, result = pyscf_method(plain).run(), qcframe.run(plain, provider=STEERED, plugins=[log := Log()])
    assert result.converged and result.wavefunction.stable
    assert result.energy == pytest.approx(theirs.e_tot, abs=1e-9)
    assert result.wavefunction.orbitals.energies == pytest.approx(np.atleast_2d(theirs.mo_energy), abs=1e-6)
    assert steps(result)[-1].startswith("exact") and steps(result).count("exact") <= 3 and "diis" not in steps(result)
    assert "steer the iterations" in log.text


def test_a_hybrid_functional():
    functional = {"name": "mixture", "parts": {"b88": 0.75, "lyp": 1}, "exact_exchange": 0.25}
    result = qcframe.run(job(solver="gks", functional=functional, grid="fine"), provider=STEERED)
    assert result.energy == pytest.approx(-76.354091, abs=2e-6)  # PySCF
    assert steps(result)[-1].startswith("exact")


def test_an_instability_is_still_followed():
    result = qcframe.run(job(diatomic("H", "H", 10), "cc-pvdz", "uhf"), provider=STEERED)
    assert result.energy == pytest.approx(2 * -0.4992784034, abs=1e-8)  # two atoms, by PySCF


@pytest.mark.parametrize("iterations", [2, 6, 8])
def test_a_run_cut_short_reports_the_exact_energy_of_its_orbitals(iterations):
    plain = job(basis="cc-pvdz", max_iterations=iterations)
    result = qcframe.run(plain, provider=STEERED)
    assert not result.converged
    exact = energy_of_orbitals(qcframe.make_provider(plain), result.wavefunction.orbitals)
    assert result.energy == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("scale", [0.7, -1.0])
def test_a_bad_approximation_hands_over_to_the_exact_loop(scale):
    class Misleading(Registry().find("provider", "native")):
        name = "misleading"

        def approximate_jk(self, densities, *, tolerance=0.0):
            j, k = self.jk(densities)
            return JK(j, scale * k)

    result = qcframe.run(job(basis="cc-pvdz"), provider=STEERED | {"name": Misleading})
    assert result.converged and result.energy == pytest.approx(WATER_CC_PVDZ, abs=1e-9)
    assert "diis" in steps(result)


@pytest.mark.parametrize(
    ("molecule", "basis", "options", "memory", "offered"),
    [
        ("benzene", "def2-tzvp", {}, "4GB", True),
        ("benzene", "def2-tzvp", {}, "200MB", True),
        ("benzene", "def2-tzvp", {"steering": "never"}, "4GB", False),
        ("benzene", "def2-tzvp", {"fitting": "auto"}, "4GB", False),
        ("water", "cc-pvtz", {}, "4GB", False),
        ("adenine-thymine", "def2-svp", {}, "4GB", False),
    ],
)
def test_it_is_offered_only_where_it_pays_and_fits(molecule, basis, options, memory, offered):
    chosen = {"name": "native", **options}
    provider = qcframe.make_provider(MOLECULES / f"{molecule}.xyz", basis=basis, provider=chosen, memory=memory)
    assert provider.offers(ApproximateJK) == offered


def test_all_electron_iodine_is_steered_as_well_as_a_light_atom():
    plain = job(diatomic("I", "H", 1.61), "3-21g")
    result = qcframe.run(plain, provider=STEERED)
    assert result.energy == pytest.approx(pyscf_method(plain).run().e_tot, abs=1e-8)
    assert steps(result).count("exact") <= 3 and "diis" not in steps(result)


def test_a_poor_automatic_set_draws_a_warning_and_does_not_steer():
    shells = [qcframe.Shell(0, 0, [exponent]) for exponent in (1e5, 1e6)]
    ion = {"molecule": qcframe.Molecule([118], [[0, 0, 0]], charge=116), "basis": shells}
    assert not qcframe.make_provider(ion, provider=STEERED).offers(ApproximateJK)
    warnings = qcframe.run(ion, provider={"name": "native", "fitting": "auto"}, guess="core").warnings
    assert any("AutoAux is a poor one" in text for text in warnings)


def test_a_term_of_a_plugin_may_steer_too():
    calls = []

    class Field(Registry().find("term", "electric-field")):
        name = "steered-field"

        def evaluate(self, density, tolerance=0.0):
            calls.append(density)
            return super().evaluate(density, tolerance)

        def approximation(self):
            rough = self.context.create("term", FIELD | {"field": [0, 0, 0.0501]})
            rough.provider = self.provider
            return rough

    result = qcframe.run(job(), terms=[FIELD | {"name": Field}])
    assert result.energy == pytest.approx(qcframe.run(job(), terms=[FIELD]).energy, abs=1e-9)
    assert len(calls) <= 4 < result.iterations


def test_the_points_of_a_finite_difference_converge_fully():
    plain = job("C 0 0.02 0\nO 0.03 0 1.22\nH 0 0.95 -0.58\nH 0.1 -0.93 -0.55", "3-21g") | {"workflow": "frequencies"}
    steered = qcframe.run(plain, provider={"name": "native", "steering": "seminumerical"})
    expected = qcframe.run(plain, provider="pyscf")
    np.testing.assert_allclose(steered.workflow["hessian"], expected.workflow["hessian"], rtol=0, atol=3e-6)
