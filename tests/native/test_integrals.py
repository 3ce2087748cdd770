"""Every kind of integral against PySCF."""

import numpy as np
import pytest
from pyscf import gto

from native_samples import CENTRES, agree, ladder, named, on, random_densities, skip_unless_runnable
from qcframe import Basis, Molecule, Shell

MODES = pytest.mark.parametrize("checked", [False, True], ids=["fast", "checked"])


def one_electron(provider):
    return [provider.overlap(), provider.kinetic(), provider.core_hamiltonian()]


def fock(provider, **request):
    return provider.jk(random_densities(provider.n_basis), **request)


def orbital_integrals(provider, counts=(5, 3, 4, 9)):
    random = np.random.default_rng(1)
    return provider.eri(*(random.normal(size=(provider.n_basis, count)) / provider.n_basis**0.5 for count in counts))


@pytest.mark.parametrize(("atoms", "checked"), [((0, 1, 2, 3), False), ((0, 1, 1, 0), True)])
def test_every_class_from_s_to_i(atoms, checked):
    molecule, basis = system = ladder(6, max(atoms) + 1)
    found = on(system, checked=checked).eri(*(np.eye(basis.size)[:, basis.function_atoms == atom] for atom in atoms))
    shells = {f"He{atom}": [] for atom in atoms}
    for shell in basis.shells:
        shells[f"He{shell.atom}"].append([shell.l, *zip(shell.exponents, shell.coefficients, strict=True)])
    peer = gto.M(atom=list(zip(shells, molecule.coordinates, strict=True)), basis=shells, unit="bohr")
    expected = peer.intor("int2e", shls_slice=[end for atom in atoms for end in (7 * atom, 7 * atom + 7)])
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


@MODES
def test_j_and_k_of_every_class(checked):
    agree(ladder(6, 2), lambda p: p.jk(random_densities(p.n_basis, spins=1)), checked=checked)


@MODES
def test_j_engine_for_every_order(checked):
    agree(ladder(6, 2), lambda provider: fock(provider, k=False), checked=checked)


@MODES
@pytest.mark.parametrize("spherical", [True, False])
def test_one_electron_integrals_from_s_to_i(checked, spherical):
    agree(ladder(6, 2, spherical), one_electron, checked=checked)


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_multipoles_about_any_origin(order):
    agree(ladder(6, 2), lambda provider: provider.multipoles(order, np.array([0.3, -1.0, 0.2])))


def test_cartesian_shells_to_g():
    agree(ladder(4, 2, spherical=False), lambda provider: [*fock(provider)])


def test_cartesian_h_and_i_beside_spherical_d():
    shells = [Shell(0, 6, (0.9,), spherical=False), Shell(1, 5, (0.7,), spherical=False), Shell(2, 2, (1.1,))]
    agree((Molecule([2, 2, 2], CENTRES[:3]), Basis(shells)), fock)


@pytest.mark.parametrize("basis", ["sto-3g", "6-31+g*", "cc-pvdz", "ano-rcc-vdzp", "ano-rcc-vtzp", "pc-1"])
def test_segmented_general_and_sp_contractions(basis):
    system = named(basis, "O 0.01 0.02 0.1\nH 0.03 0.80 -0.45\n@H -0.05 -0.72 -0.52")
    agree(system, lambda p: [*one_electron(p), *fock(p).j[0], *fock(p).k[0], *fock(p, k=False).j[0]], 1e-10)


def test_repeated_and_dependent_shells_stay_as_given():
    shells = [Shell(0, 0, (3.0, 1.0), c) for c in [(1, 1), (1, -0.3), (2, 2)]] + [Shell(0, 0, (1.0,))] * 2
    agree((Molecule([2], CENTRES[:1]), Basis(shells)), lambda p: [*one_electron(p), *fock(p).k[0]])


@pytest.mark.parametrize("distance", [8.0, 30.0, 1e4])
def test_distant_atoms(distance):
    molecule, basis = ladder(2, 3)
    system = molecule.moved_to(molecule.coordinates * [[1], [1], [distance]]), basis
    agree(system, lambda p: [*one_electron(p), *fock(p).j[0], *fock(p).k[0], *fock(p, k=False).j[0]])


@pytest.mark.parametrize("instructions", ["avx2", "x86-64"])
def test_older_instruction_sets(instructions):
    skip_unless_runnable(instructions)

    def everything(p):
        density = random_densities(p.n_basis, symmetric=True)[0]
        parts = [*one_electron(p), *fock(p), fock(p, k=False).j, orbital_integrals(p), p.two_electron_gradient(density)]
        return np.concatenate([np.ravel(part) for part in [*parts, p.basis_values(CENTRES + 0.4, 2)[1]]])

    agree(ladder(3, 3), everything, instructions=instructions)


@pytest.mark.parametrize("omega", [0.1, 0.33, 5.0])
def test_long_range_exchange(omega):
    agree(ladder(3, 3), lambda p: p.long_range_exchange(random_densities(p.n_basis), omega))


def test_attraction_to_gaussian_charges():
    agree(ladder(3, 2), lambda p: p.potential(CENTRES, np.array([1.0, -2.0, 3.0, 0.5]), np.array([0.3, 1e4, 2.0, 7.0])))


@pytest.mark.parametrize("counts", [(5, 3, 4, 9), (1, 1, 1, 1), (9, 20, 2, 3)])
def test_orbital_integrals(counts):
    agree(named("cc-pvdz"), lambda provider: orbital_integrals(provider, counts), checked=True)


def test_orbital_integrals_in_batches_when_memory_is_short():
    agree(named("cc-pvdz"), lambda provider: orbital_integrals(provider, (14, 14, 14, 15)), memory=1_000_000, threads=1)


def test_no_orbitals_give_no_integrals():
    assert orbital_integrals(on(named("sto-3g")), (2, 0, 2, 2)).shape == (2, 0, 2, 2)


@MODES
@pytest.mark.parametrize("spherical", [True, False])
def test_basis_values_and_derivatives(checked, spherical):
    points = np.random.default_rng(2).normal(size=(37, 3))
    agree(ladder(6, 2, spherical), lambda provider: provider.basis_values(points, 2)[1], 1e-12, checked=checked)


def test_basis_values_leave_out_only_what_is_below_the_threshold():
    system = named("def2-svp", "O 0 0 0\nO 0 0 5")
    points = np.random.default_rng(2).normal(size=(20, 3)) - [0, 0, 2]
    _, (expected,) = on(system, "pyscf").basis_values(points)
    kept, (values,) = on(system).basis_values(points, 0, 1e-8)
    assert 0 < len(kept) < len(expected)
    np.testing.assert_allclose(values, expected[kept], atol=1e-13)
    assert np.abs(np.delete(expected, kept, axis=0)).max() < 1e-8
