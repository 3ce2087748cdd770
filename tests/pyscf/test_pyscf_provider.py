import sys

import numpy as np
import pytest
from pyscf import gto

import qcframe
from qcframe import Shell
from qcframe.basis import angular_coefficients, cartesian_powers

IODIDE = {"molecule": {"geometry": "I 0 0 0\nH 0 0.3 1.6"}, "basis": "def2-svp", "provider": "pyscf"}
SHELLS = [
    Shell(1, 2, [0.9], spherical=False),
    Shell(0, 3, [0.8]),
    Shell(2, 1, [0.5]),
    Shell(0, 0, [3.0, 0.4], [0.3, 0.7]),
    Shell(1, 0, [0.6]),
    Shell(0, 0, [3.0, 0.4], [1.0, -0.5]),
]
MIXED = {"molecule": {"geometry": "He 0 0 0\nHe 0.2 0.5 1.1\n@Ne 1 0 0"}, "basis": SHELLS, "provider": "pyscf"}


@pytest.mark.parametrize("shells", [SHELLS, SHELLS[1:]])
def test_functions_follow_qcframes_convention_in_any_shell_order(shells):
    provider = qcframe.make_provider({**MIXED, "basis": shells})
    points, expected = np.random.default_rng(0).normal(size=(6, 3)), []
    for shell in shells:
        offsets = points - provider.molecule.coordinates[shell.atom]
        radial = np.exp(-np.outer((offsets**2).sum(axis=1), shell.exponents)) @ shell.weights()
        monomials = np.prod(offsets ** np.array(cartesian_powers(shell.l))[:, None], axis=2)
        expected.append(angular_coefficients(shell.l, shell.spherical) @ monomials * radial)
    np.testing.assert_allclose(provider.basis_values(points)[1][0], np.concatenate(expected), atol=1e-12)
    np.testing.assert_allclose(provider.overlap().diagonal(), 1)


@pytest.mark.parametrize("memory", ["1GB", "100KB"])
def test_jk_follows_from_the_integrals_in_memory_and_direct(memory):
    roomy, provider = qcframe.make_provider(MIXED), qcframe.make_provider(MIXED, memory=memory)
    unit = np.eye(roomy.n_basis)
    eri, densities = roomy.eri(*[unit] * 4), np.random.default_rng(0).normal(size=(2, 2, *unit.shape))
    j, k = provider.jk(densities)
    np.testing.assert_allclose(j[:, 1], np.einsum("pqrs,btrs->bpq", eri, densities), atol=1e-11)
    np.testing.assert_allclose(k, np.einsum("pqrs,btqs->btpr", eri, densities), atol=1e-11)
    np.testing.assert_allclose(provider.long_range_exchange(densities, 1e4), k, atol=1e-6)
    np.testing.assert_allclose(provider.eri(*[unit[:, :3]] * 4), eri[:3, :3, :3, :3], atol=1e-12)


def test_tight_gaussian_charges_act_as_points():
    provider = qcframe.make_provider(MIXED)
    nuclei = provider.molecule.coordinates, provider.molecule.nuclear_charges
    for exponents in (None, np.full(3, 1e12)):
        attraction = provider.potential(*nuclei, exponents)
        np.testing.assert_allclose(provider.kinetic() + attraction, provider.core_hamiltonian(), atol=1e-9)


def test_core_potentials_give_the_energy_and_gradient_of_pyscf():
    mean_field = gto.M(atom=IODIDE["molecule"]["geometry"], basis="def2-svp", ecp={"I": "def2-svp"}, verbose=0).RHF()
    result = qcframe.run({**IODIDE, "workflow": "gradient"})
    assert result.n_electrons == (13, 13)
    assert result.energy == pytest.approx(mean_field.run(conv_tol=1e-11).e_tot, abs=1e-7)
    np.testing.assert_allclose(result.workflow["gradient"], mean_field.Gradients().kernel(), atol=1e-5)


def test_without_pyscf_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscf", None)
    with pytest.raises(qcframe.InputError, match=r"pip install .*pyscf"):
        qcframe.make_provider(MIXED)
