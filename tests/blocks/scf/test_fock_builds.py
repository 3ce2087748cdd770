"""What the SCF asks of a provider, and that the errors which it allows do not reach the result."""

import numpy as np
import pytest

import qcframe
from qcframe.scf import CoulombExchange, orthogonalizer
from scf_samples import WATER_CC_PVDZ, energy_of_orbitals, job


def spy_on(provider, noise=0.0):
    """Note each call of `jk`, and spoil its answer by `noise` times the tolerance."""
    calls, exact, random = [], provider.jk, np.random.default_rng(0)

    def jk(densities, *, j=True, k=True, tolerance=0.0):
        calls.append({"k": k, "tolerance": tolerance})
        error = random.uniform(-0.5, 0.5, densities.shape[2:]) * noise * tolerance
        return qcframe.JK(*(matrices + error + error.T for matrices in exact(densities, j=j, k=k)))

    provider.jk = jk
    return calls


@pytest.mark.parametrize("incremental", [True, False])
def test_screening_errors_do_not_reach_the_energy(incremental):
    provider = qcframe.make_provider(job(basis="cc-pvdz"))
    provider.incremental = incremental
    calls = spy_on(provider, noise=1.0)
    wavefunction = provider.context.reference(provider, {"name": "rhf", "stability": "off"})
    assert abs(wavefunction.history[0].energy - WATER_CC_PVDZ) > 1e-3
    assert wavefunction.energy == pytest.approx(WATER_CC_PVDZ, abs=2e-10)
    assert len(calls) == len(wavefunction.history) + 1 <= 12
    assert calls[0]["tolerance"] > 1e-7
    assert (sum(call["tolerance"] == 0 for call in calls) == 1) == incremental


@pytest.mark.parametrize("iterations", [1, 3, 7])
def test_an_unconverged_energy_is_that_of_the_orbitals(iterations):
    provider = qcframe.make_provider(job())
    spy_on(provider, noise=1.0)
    wavefunction = provider.context.reference(provider, {"name": "rhf", "max_iterations": iterations})
    assert (wavefunction.converged, wavefunction.stable, len(wavefunction.history)) == (False, None, iterations)
    assert wavefunction.energy == pytest.approx(energy_of_orbitals(provider, wavefunction.orbitals), abs=1e-10)


def test_with_no_exact_exchange_only_j_is_built():
    provider = qcframe.make_provider(job())
    calls = spy_on(provider)
    contribution = CoulombExchange(provider, exchange=0.0).evaluate(np.eye(provider.n_basis)[None])
    assert list(contribution.energies) == ["coulomb"]
    assert [call["k"] for call in calls] == [False]


def test_tight_convergence_is_reached_in_few_iterations():
    wavefunction = qcframe.run(job(basis="6-31++g*", convergence=1e-10, stability="off")).wavefunction
    assert wavefunction.history[-1].error < 1e-10
    assert len(wavefunction.history) < 20


def test_orthogonalizers():
    S = qcframe.make_provider(job()).overlap()
    symmetric, canonical = orthogonalizer(S), orthogonalizer(S, canonical=True)
    assert symmetric @ symmetric == pytest.approx(np.linalg.inv(S))
    assert canonical.T @ canonical == pytest.approx(np.diag(1 / np.linalg.eigvalsh(S)))
    repeated = [*range(len(S)), 3]
    X = orthogonalizer(S[np.ix_(repeated, repeated)])
    assert X.T @ S[np.ix_(repeated, repeated)] @ X == pytest.approx(np.eye(len(S)))


def test_a_small_norm_is_not_linear_dependence():
    assert orthogonalizer(np.diag([1.0, 1e-10])) == pytest.approx(np.diag([1.0, 1e5]))
