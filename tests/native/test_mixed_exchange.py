"""A functional's whole exchange operator in one pass, exact, fitted and on a grid, against PySCF."""

import numpy as np
import pytest
from pyscf import df, gto, scf

from native_samples import SKEWED_WATER, ladder, named, on, random_densities
from qcframe import MixedExchange
from qcframe.door.registry.registry import Registry

AUXILIARY = "def2-universal-jkfit"
OPERATORS = {
    "global": (0.25, 0.0, 0.0),
    "cam": (0.19, 0.46, 0.33),
    "long": (0.0, 1.0, 0.4),
    "short": (0.25, -0.25, 0.11),
}


def summed(peer, densities, full, long_range, omega):
    return full * peer.jk(densities).k + (long_range * peer.long_range_exchange(densities, omega) if omega else 0)


@pytest.fixture(scope="module")
def water():
    """PySCF orders this basis as we do."""
    molecule = gto.M(atom=SKEWED_WATER, basis="def2-svp", verbose=0)
    return molecule, scf.RHF(molecule).run().make_rdm1()[None, None] / 2


@pytest.mark.parametrize("operator", OPERATORS.values(), ids=OPERATORS)
def test_j_k_and_the_gradient(operator):
    own, peer = on(ladder(2, 3)).with_exchange(*operator), on(ladder(2, 3), "pyscf")
    densities, (full, long_range, omega) = random_densities(peer.n_basis), operator
    expected = peer.jk(densities).j, summed(peer, densities, *operator)
    np.testing.assert_allclose(own.jk(densities), expected, rtol=0, atol=1e-10)
    density = densities[0] + densities[0].mT
    gradient = peer.two_electron_gradient(density, exchange=full)
    gradient += peer.two_electron_gradient(density, coulomb=0.0, exchange=long_range, omega=omega) if omega else 0
    np.testing.assert_allclose(own.two_electron_gradient(density), gradient, rtol=0, atol=1e-9)


def test_a_subclass_is_not_trusted_to_scale_its_own_exchange():
    provider = on(ladder(0, 1))
    subclass = type("Own", (Registry().find("provider", "native"),), {"name": "own"})
    assert provider.offers(MixedExchange) and not subclass(provider.context).offers(MixedExchange)


@pytest.mark.parametrize("steering", ["always", "seminumerical"])
@pytest.mark.parametrize("operator", OPERATORS.values(), ids=OPERATORS)
def test_rough_builds_have_two_digits(water, operator, steering):
    own, peer = on(named("def2-svp"), steering=steering, checked=True), on(named("def2-svp"), "pyscf")
    rotation = random_densities(24, spins=1) @ water[1]
    for densities in (water[1], 5 * rotation):
        j, k = own.with_exchange(*operator).approximate_jk(densities)
        for found, expected in ((j, peer.jk(densities).j), (k, summed(peer, densities, *operator))):
            assert 0 < np.linalg.norm(found - expected) < 0.04 * np.linalg.norm(expected)


@pytest.mark.parametrize("steering", ["always", "seminumerical"])
def test_the_error_of_a_rough_change_shrinks_with_the_change(water, steering):
    own, peer = on(named("def2-svp"), steering=steering), on(named("def2-svp"), "pyscf")
    change = 1e-8 * random_densities(24, spins=1, symmetric=True)
    before, after = (np.array(own.approximate_jk(water[1] + each)) for each in (0, change))
    expected = np.array(peer.jk(change))
    assert np.linalg.norm(after - before - expected) < 0.04 * np.linalg.norm(expected)


def test_a_pure_functional_gets_the_small_set_and_no_tensor(water):
    provider = on(named("def2-svp"), fitting="auto", checked=True).with_exchange(0.0)
    expected = df.DF(water[0], "def2-universal-jfit").get_jk(water[1][0, 0], with_k=False)[0]
    np.testing.assert_allclose(provider.jk(water[1], k=False).j[0, 0], expected, rtol=0, atol=1e-9)
    assert "integrals" not in vars(provider._route)


def test_a_named_set_leaves_long_range_exchange_exact(water):
    (molecule, density), (full, long_range, omega) = water, OPERATORS["cam"]
    fitted, exact = (
        df.DF(molecule, AUXILIARY).get_jk(density[0])[1],
        scf.hf.get_jk(molecule, density[0], omega=omega)[1],
    )
    found = on(named("def2-svp"), fitting=AUXILIARY).with_exchange(full, long_range, omega).jk(density).k[0]
    np.testing.assert_allclose(found, full * fitted + long_range * exact, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["cam", "short"])
def test_the_automatic_set_fits_a_mixed_operator_in_its_own_metric(water, name):
    (molecule, density), (full, long_range, omega) = water, OPERATORS[name]
    auxiliary = df.make_auxmol(molecule, AUXILIARY)

    def integrals():
        return df.incore.aux_e2(molecule, auxiliary), auxiliary.intor("int2c2e")

    plain = integrals()
    with molecule.with_range_coulomb(omega), auxiliary.with_range_coulomb(omega):
        three, two = (full * first + long_range * second for first, second in zip(plain, integrals(), strict=True))
    expected = np.einsum("mlp,ls,pq,nsq->mn", three, density[0, 0], np.linalg.inv(two), three, optimize=True)
    j, k = on(named("def2-svp"), fitting="auto").with_exchange(full, long_range, omega).jk(density)
    np.testing.assert_allclose(k[0, 0], expected, rtol=0, atol=1e-9)
    np.testing.assert_allclose(j[0], df.DF(molecule, AUXILIARY).get_jk(density[0])[0], rtol=0, atol=1e-9)


@pytest.mark.parametrize("fitting", ["auto", AUXILIARY])
@pytest.mark.parametrize("operator", [OPERATORS["cam"], (0.0, 0.0, 0.0)], ids=["cam", "pure"])
def test_a_fitted_gradient_is_the_slope_of_the_energy(fitting, operator):
    molecule, basis = named("def2-svp")
    density, direction = random_densities(24, symmetric=True)[0], np.random.default_rng(3).normal(size=(3, 3))

    def provider(step):
        return on((molecule.moved_to(molecule.coordinates + step), basis), fitting=fitting).with_exchange(*operator)

    def energy(step):
        j, k = provider(step).jk(density[None])
        return np.sum(density * (j - k)) / 2

    slope = sum(weight * energy(1e-3 * n * direction) for n, weight in {1: 8, -1: -8, 2: -1, -2: 1}.items()) / 12e-3
    assert np.vdot(provider(0).two_electron_gradient(density), direction) == pytest.approx(slope, abs=1e-8)
