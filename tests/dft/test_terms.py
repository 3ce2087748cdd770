"""Every term of the Kohn-Sham energy against finite differences of itself."""

import numpy as np
import pytest

import qcframe
from qcframe import Context, Job

GEOMETRY = np.array([[0.02, 0.04, 0.2], [0.06, 1.5, -0.85], [-0.1, -1.36, -1.0]])


def terms_at(coordinates, functional, numbers=(8, 1, 1), ghosts=None, grid=(14, 26), **options):
    molecule = qcframe.Molecule(numbers, coordinates, ghosts=ghosts)
    context = Context(Job(basis="6-31g"), molecule=molecule)
    provider = context.create("provider", "native")
    solver = context.solver(provider, {"name": "gks", "functional": functional, "grid": grid, **options})
    return solver.terms(provider), provider.n_basis


def random_density(n, spins, rank=4):
    orbitals = np.random.default_rng(spins).normal(size=(spins, n, rank)) / 3
    return orbitals @ orbitals.mT


def small_change(density, seed=0):
    """A D + D Aᵀ, which keeps a density positive to first order."""
    change = np.random.default_rng(seed).normal(size=density.shape) / 4 @ density
    return change + change.mT


def energy(term, density):
    return sum(term.evaluate(density).energies.values())


@pytest.mark.parametrize("spins", [1, 2])
@pytest.mark.parametrize("functional", ["lda", "pbe0", "r2scan", "cam-b3lyp"])
def test_fock_matrix_is_the_nonzero_derivative_of_the_energy(functional, spins):
    terms, n = terms_at(GEOMETRY, functional)
    density = random_density(n, spins)
    step = 1e-6 * small_change(density)
    for term in terms:
        difference = (energy(term, density + step) - energy(term, density - step)) / 2
        assert abs(difference) > 1e-8
        assert 2 / spins * np.vdot(term.evaluate(density).fock, step) == pytest.approx(difference, rel=1e-6)


@pytest.mark.parametrize(("spins", "changed_spins"), [(1, 1), (1, 2), (2, 2)])
@pytest.mark.parametrize("functional", ["lda", "blyp", "tpss"])
def test_response_is_the_derivative_of_the_fock_matrix(functional, spins, changed_spins):
    (*_, term), n = terms_at(GEOMETRY, functional)
    density = random_density(n, spins, rank=8)
    full = np.broadcast_to(density, (changed_spins, n, n))
    changes = 1e-6 * np.array([small_change(full, seed) for seed in range(2)])
    differences = [(term.evaluate(full + step).fock - term.evaluate(full - step).fock) / 2 for step in changes]
    term.response(2 * density, changes)  # the kernel of another density must not linger
    assert np.abs(term.response(density, changes) - differences).max() < 1e-6 * np.abs(differences).max()


def test_triplet_response_is_that_of_two_spins():
    (*_, term), n = terms_at(GEOMETRY, "tpss")
    density = random_density(n, 1)
    changes = np.concatenate([small_change(density), -small_change(density)])[None]
    alpha_only, beta_only = term.response(density, changes * np.eye(2)[:, :, None, None])
    assert term.response(density, changes)[0] == pytest.approx(alpha_only + beta_only)


@pytest.mark.parametrize("spins", [1, 2])
@pytest.mark.parametrize("functional", ["lda", "pbe", "r2scan"])
def test_nuclear_gradient_follows_the_moving_grid(functional, spins):
    """The grid is so poor that its own derivatives are large. The ghost is far enough off to narrow its borders."""
    coordinates = np.vstack([GEOMETRY, [3.0, 2.5, 3.0]])
    system = {"numbers": (8, 1, 1, 2), "ghosts": (0, 0, 0, 1)}
    (*_, term), n = terms_at(coordinates, functional, **system)
    density, step = random_density(n, spins), 1e-5 * np.random.default_rng(1).normal(size=(4, 3))
    ahead, behind = (
        energy(terms_at(coordinates + move, functional, **system)[0][-1], density) for move in (step, -step)
    )
    gradient = term.nuclear_gradient(density)
    assert np.vdot(gradient, step) == pytest.approx((ahead - behind) / 2, rel=1e-6)
    assert np.abs(gradient.sum(axis=0)).max() < 1e-12


@pytest.mark.parametrize("model", ["d3bj", "d3zero", "d4"])
def test_dispersion_gradient_is_the_derivative_of_its_energy(model):
    coordinates, system = 3 * GEOMETRY, {"numbers": (10, 2, 10), "ghosts": (0, 1, 0), "dispersion": model}
    step, density = 1e-4 * np.random.default_rng(1).normal(size=(3, 3)), np.zeros((1, 1, 1))
    here, ahead, behind = (terms_at(coordinates + move, "pbe", **system)[0][-1] for move in (0, step, -step))
    difference = (energy(ahead, density) - energy(behind, density)) / 2
    assert difference != 0
    assert np.vdot(here.nuclear_gradient(density), step) == pytest.approx(difference, rel=1e-5)
    assert not here.nuclear_gradient(density)[1].any()
