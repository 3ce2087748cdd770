"""Each derivative against finite differences of the energy, away from any stationary point."""

import numpy as np
import pytest

import qcframe
from qcframe.blocks.scf.hessian import hessian_at
from qcframe.blocks.scf.trust_region import minimize
from qcframe.scf import CoulombExchange, MeanField, OneElectron
from scf_samples import job

SPINS = [(True, 0), (True, 1), (False, 1)]


def random_state(restricted, charge, **exchange):
    provider = qcframe.make_provider(job(basis="sto-3g", charge=charge))
    field = MeanField(provider, [OneElectron(provider), CoulombExchange(provider, **exchange)], restricted)
    orbitals = np.linalg.qr(np.random.default_rng(1).normal(size=(2 - restricted, 7, 7)))[0]
    return field, field.evaluate(orbitals, field.occupations)


@pytest.mark.parametrize(
    "exchange", [{}, {"exchange": 0.0}, {"exchange": 0.2, "long_range_exchange": 0.5, "omega": 0.4}]
)
@pytest.mark.parametrize(("restricted", "charge"), SPINS)
def test_orbital_gradient_and_hessian(restricted, charge, exchange):
    field, state = random_state(restricted, charge, **exchange)
    hessian, step = hessian_at(field, state), 1e-4
    a, b = np.random.default_rng(2).normal(size=(2, len(hessian.diagonal)))

    def energy(vector):
        return field.evaluate(state.orbitals @ hessian.rotation(step * vector), state.occupations).energy

    assert hessian.gradient @ a == pytest.approx((energy(a) - energy(-a)) / (2 * step), rel=1e-5)
    mixed = (energy(a + b) - energy(a - b) - energy(b - a) + energy(-a - b)) / (4 * step**2)
    assert hessian.multiply(a[None])[0] @ b == pytest.approx(mixed, rel=1e-4)


def test_triplet_hessian_is_the_unrestricted_one_for_opposite_rotations():
    field, state = random_state(True, 0)
    unrestricted = MeanField(field.provider, field.terms, False)
    split = unrestricted.evaluate(np.repeat(state.orbitals, 2, axis=0), unrestricted.occupations)
    vector = np.random.default_rng(3).normal(size=(1, 10))
    alpha, beta = hessian_at(unrestricted, split).multiply(np.hstack([vector, -vector])).reshape(2, -1)
    assert hessian_at(field, state).triplet().multiply(vector)[0] == pytest.approx(alpha - beta, abs=1e-6)


@pytest.mark.parametrize(("restricted", "charge"), SPINS)
def test_the_minimiser_only_goes_down(restricted, charge):
    field, state = random_state(restricted, charge)
    for _, lower in zip(range(40), minimize(field, state), strict=False):
        assert lower.energy < state.energy + 1e-10
        state = lower
        if state.error < 1e-8:
            break
    assert state.error < 1e-8


@pytest.mark.parametrize(("solver", "charge"), [("rhf", 0), ("uhf", 1), ("rohf", 1)])
def test_density_response_against_a_finite_field(solver, charge):
    provider = qcframe.make_provider(job(charge=charge))
    method = provider.context.solver(provider, {"name": solver, "convergence": 1e-10, "stability": "off"})
    h, z = provider.core_hamiltonian(), provider.multipoles(1)[2]
    response = method.hessian(provider, method.solve(provider)).density_response(z[None])[0]

    def density(strength):
        provider.core_hamiltonian = lambda spin=0: h + strength * z
        return method.solve(provider).orbitals.density()

    assert np.abs(response).max() > 0.1
    assert response == pytest.approx((density(2e-4) - density(-2e-4)) / 4e-4, abs=2e-5)
