"""`eri()` with no orbitals and `jk` on fewer axes, which providers get without writing them."""

import numpy as np
import pytest

import qcframe
from qcframe import JK, InputError

WATER = {"molecule": {"geometry": "O 0 0.02 0.12\nH 0.1 0.78 -0.47\nH 0 -0.74 -0.49"}, "basis": "sto-3g"}
RANDOM = np.random.default_rng(0)
FACTORS = RANDOM.normal(size=(2, 5, 3, 3))
FACTORS = FACTORS + FACTORS.mT
ERI = np.einsum("xLpq,yLrs->xypqrs", FACTORS, FACTORS)


class Integrals:
    """A mixin that knows only the long forms, and has its own names for the orbitals."""

    def jk(self, densities, *, j=True, k=True, tolerance=0.0):
        spins = densities.shape[1]
        eri = ERI if self.spin_dependent else np.broadcast_to(ERI[0, 0], (spins, spins, 3, 3, 3, 3))
        return JK(
            j * np.einsum("xypqrs,byrs->bxpq", eri, densities), k * np.einsum("xxpqrs,bxqs->bxpr", eri, densities)
        )

    def eri(self, a, b, c, d, spins=(0, 0)):
        return np.einsum("pqrs,pi,qj,rk,sl->ijkl", ERI[spins if self.spin_dependent else (0, 0)], a, b, c, d)


class Strangers(Integrals, qcframe.IntegralProvider):
    name = "strangers"
    n_basis, n_electrons, constant_energy = 3, (1, 1), 0.0

    def overlap(self):
        return np.eye(3)

    def core_hamiltonian(self, spin=0):
        return np.eye(3)


class Unrestricted(Strangers):
    spin_dependent = True


@pytest.mark.parametrize("name", ["native", "pyscf"])
def test_against_pyscf(name):
    from pyscf import gto, scf

    provider = qcframe.make_provider(WATER, provider=name)
    shells = {symbol: [] for symbol in "OH"}
    for shell in (shell for shell in provider.basis.shells if shell.atom < 2):
        shells["OH"[shell.atom]].append([shell.l, *zip(shell.exponents, shell.coefficients, strict=True)])
    mole = gto.M(atom=list(zip("OHH", provider.molecule.coordinates, strict=True)), unit="bohr", basis=shells)
    np.testing.assert_allclose(provider.eri(), mole.intor("int2e"), atol=1e-10)
    D = np.random.default_rng(1).normal(size=(7, 7))
    J, K = scf.hf.get_jk(mole, D, hermi=0)
    np.testing.assert_allclose(provider.jk(D), [J, K], atol=1e-9)


def test_the_total_density_gives_the_closed_shells_fock_matrix():
    result = qcframe.run(WATER)
    provider, orbitals = qcframe.make_provider(result), result.wavefunction.orbitals
    J, K = provider.jk(orbitals.density().sum(axis=0))
    C = orbitals.coefficients[0]
    fock = C.T @ (provider.core_hamiltonian() + J - K / 2) @ C
    np.testing.assert_allclose(fock, np.diag(orbitals.energies[0]), atol=1e-6)


def test_a_provider_that_knows_only_the_long_forms():
    provider, eri = qcframe.make_provider({"provider": Strangers}), ERI[0, 0]
    np.testing.assert_allclose(provider.eri(), eri)
    np.testing.assert_allclose(provider.eri_physicist(), np.einsum("prqs->pqrs", eri))
    np.testing.assert_allclose(
        provider.eri_antisymmetrized(), np.einsum("prqs->pqrs", eri) - np.einsum("psqr->pqrs", eri), atol=1e-12
    )
    D = np.arange(9).reshape(3, 3)
    np.testing.assert_allclose(provider.jk(D.tolist()).j, np.einsum("pqrs,rs->pq", eri, D))
    np.testing.assert_allclose(provider.jk(densities=D, j=False), [0 * D, np.einsum("pqrs,qs->pr", eri, D)])
    J, K = provider.jk(np.stack([D, 2 * D]))
    np.testing.assert_allclose(J, [3 * provider.jk(D).j] * 2)
    np.testing.assert_allclose(K, [provider.jk(D).k, 2 * provider.jk(D).k])


def test_integrals_that_depend_on_spin():
    provider = qcframe.make_provider({"provider": Unrestricted})
    np.testing.assert_allclose(provider.eri(spins=(0, 1)), ERI[0, 1])
    np.testing.assert_allclose(provider.jk(np.ones((2, 3, 3))).j, ERI.sum(axis=(1, 4, 5)))
    with pytest.raises(InputError, match="both densities"):
        provider.jk(np.eye(3))


@pytest.mark.parametrize(
    "densities", [np.ones(3), np.eye(2), np.ones((3, 3, 3)), np.ones((1,) * 3 + (3, 3)), 1j * np.eye(3)]
)
def test_other_arrays_are_refused(densities):
    with pytest.raises(InputError, match="jk"):
        qcframe.make_provider({"provider": Strangers}).jk(densities)


@pytest.mark.parametrize("method", ["eri", "eri_physicist", "eri_antisymmetrized"])
def test_a_tensor_that_does_not_fit_is_refused(method):
    chain = {"name": "huckel", "bonds": [[site, site + 1] for site in range(1, 300)]}
    with pytest.raises(InputError, match=r"whole tensor .* 300 functions.*four sets"):
        getattr(qcframe.make_provider({"provider": chain}), method)()


def test_a_provider_must_still_write_the_long_forms():
    lazy = type("Lazy", (qcframe.IntegralProvider,), {})
    assert {"jk", "eri"} <= lazy.__abstractmethods__


def test_an_outdated_signature_is_still_named():
    class Outdated(Strangers):
        def jk(self, densities):
            return super().jk(densities)

    with pytest.raises(qcframe.PluginError, match=r"outdated signature.*jk\(self, densities, \*"):
        qcframe.run({"provider": Outdated})
