"""Derivative integrals against PySCF and finite differences."""

import numpy as np
import pytest

from native_samples import agree, ladder, named, on, random_densities


def density_for(provider):
    return random_densities(provider.n_basis, symmetric=True)[0]


@pytest.mark.parametrize("system", [ladder(5, 3), ladder(3, 3, spherical=False)], ids=["spherical", "cartesian"])
def test_one_electron_gradients(system):
    agree(system, lambda p: [p.overlap_gradient(density_for(p)[0]), p.core_gradient(density_for(p)[0])])


@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize("request_", [{}, {"exchange": 0.0}, {"coulomb": 0.0, "exchange": -0.4, "omega": 0.7}])
def test_two_electron_gradient(checked, request_):
    agree(ladder(3, 3), lambda p: p.two_electron_gradient(density_for(p), **request_), 1e-9, checked=checked)


def test_closed_shell_gradient_with_g_functions():
    agree(ladder(4, 2), lambda p: p.two_electron_gradient(density_for(p)[[0, 0]]), 1e-9)


@pytest.mark.parametrize("closed_shell", [False, True])
@pytest.mark.parametrize("fitting", [None, "def2-universal-jkfit"])
def test_gradient_is_the_derivative_of_the_energy(fitting, closed_shell):
    molecule, basis = named("cc-pvdz", "O 0.01 0.02 0.1\nH 0.03 0.80 -0.45\n@H -0.05 -0.72 -0.52")
    provider = on((molecule, basis), fitting=fitting, checked=True)
    density = density_for(provider)[[0, 0 if closed_shell else 1]]

    def energy(step):
        moved = on((molecule.moved_to(molecule.coordinates + step), basis), fitting=fitting)
        j, k = moved.jk(density[None])
        return moved.constant_energy + np.sum(density * (moved.core_hamiltonian() + (j - 0.4 * k) / 2))

    direction = np.random.default_rng(3).normal(size=(3, 3))
    slope = sum(weight * energy(1e-3 * n * direction) for n, weight in {1: 8, -1: -8, 2: -1, -2: 1}.items()) / 12e-3
    gradient = provider.core_gradient(density.sum(axis=0)) + provider.two_electron_gradient(density, exchange=0.4)
    assert np.sum(gradient * direction) == pytest.approx(slope, abs=1e-8)


@pytest.mark.parametrize("system", [ladder(4, 3), ladder(3, 3, spherical=False)], ids=["spherical", "cartesian"])
@pytest.mark.parametrize("smeared", [False, True])
def test_potential_gradient(system, smeared):
    random = np.random.default_rng(5)
    positions, charges = random.normal(size=(70, 3)) * 3, random.normal(size=70)
    exponents = random.uniform(0.5, 4, 70) if smeared else None
    agree(system, lambda p: np.vstack(p.potential_gradient(density_for(p)[0], positions, charges, exponents)))


@pytest.mark.parametrize("order", [0, 1, 2])
def test_multipole_gradient(order):
    def gradient(provider):
        weights = random_densities(provider.n_basis, spins=(order + 1) * (order + 2) // 2, symmetric=True)[0]
        return provider.multipole_gradient(weights, order, np.array([0.3, -0.7, 0.2]))

    agree(ladder(4, 3), gradient)
