"""fci on model Hamiltonians, against PySCF's Hamiltonian matrix diagonalised whole."""

import numpy as np
import pytest
from pyscf.fci import cistring, direct_spin1, direct_uhf, spin_op

import qcframe
from qcframe.integrals import Hamiltonian, PackedProvider, pack_eri


def solve(hamiltonian, memory=None, threads=None, **options):
    class Model(PackedProvider):
        name = "model"

        def load(self):
            return hamiltonian

    job = {"provider": "model", "solver": {"name": "fci", **options}}
    result = qcframe.run(job, plugins=[Model], memory=memory, threads=threads)
    assert result.converged
    return result.wavefunction


def random_integrals(m, seed=0):
    random = np.random.default_rng(seed)
    h, factors = random.normal(size=(m, m)), random.normal(size=(2 * m, m, m)) / m
    factors += factors.mT
    return h + h.T, np.einsum("xpq,xrs->pqrs", factors, factors)


def hubbard_ring(m, u):
    eri = np.zeros((m,) * 4)
    eri[np.diag_indices(m, 4)] = u
    return -np.roll(np.eye(m), 1, 0) - np.roll(np.eye(m), -1, 0), eri


def restricted(h, eri, electrons):
    return Hamiltonian(electrons, 0.5, h[None], (pack_eri(eri),))


def unrestricted(h, eri, electrons, alpha, beta):
    """The Hamiltonian, and the same as PySCF takes it."""
    blocks = [
        np.einsum("pqrs,pi,qj,rk,sl->ijkl", eri, a, a, b, b, optimize=True)
        for a, b in [(alpha, alpha), (alpha, beta), (beta, beta)]
    ]
    core, (p, q) = np.stack([alpha.T @ h @ alpha, beta.T @ h @ beta]), np.tril_indices(alpha.shape[1])
    packed = pack_eri(blocks[0]), pack_eri(blocks[2]), blocks[1][p, q][:, p, q]
    return Hamiltonian(electrons, 0.5, core, packed), (core, blocks)


def exact(h, eri, electrons):
    """Every state's energy, multiplicity and coefficients."""
    m = len(h)
    shape = [cistring.num_strings(m, n) for n in electrons]
    units = np.eye(shape[0] * shape[1]).reshape(-1, *shape)
    operator = direct_spin1.absorb_h1e(h, eri, m, electrons, 0.5)
    matrix = np.array([direct_spin1.contract_2e(operator, c, m, electrons).ravel() for c in units])
    s_squared = np.array([spin_op.contract_ss(c, m, electrons).ravel() for c in units])
    vectors = np.linalg.eigh(matrix + 1e-5 * s_squared)[1].T  # the shift unmixes degenerate states of different spin
    multiplicities = np.sqrt(4 * np.vecdot(vectors @ s_squared, vectors) + 1).round()
    return 0.5 + np.vecdot(vectors @ matrix, vectors), multiplicities, vectors.reshape(units.shape)


@pytest.mark.parametrize("electrons", [(2, 2), (3, 2), (3, 1), (4, 3), (2, 0), (1, 0), (1, 1), (5, 4)])
def test_lowest_states_of_the_jobs_spin(electrons):
    h, eri = random_integrals(5)
    energies, multiplicities, vectors = exact(h, eri, electrons)
    multiplicity = electrons[0] - electrons[1] + 1
    found = solve(restricted(h, eri, electrons), states=3)
    wanted = np.flatnonzero(multiplicities == multiplicity)[:3]
    np.testing.assert_allclose(found.results["energies"], energies[wanted], rtol=0, atol=1e-9)
    np.testing.assert_allclose(found.results["s_squared"], (multiplicity**2 - 1) / 4, atol=1e-8)
    densities = [direct_spin1.make_rdm1s(vectors[state], 5, electrons) for state in wanted]
    np.testing.assert_allclose(found.arrays["densities"], densities, atol=1e-5)


@pytest.mark.parametrize("multiplicity", ["any", 3, 5])
def test_other_multiplicities(multiplicity):
    h, eri = random_integrals(5)
    energies, multiplicities, _ = exact(h, eri, (2, 2))
    wanted = np.flatnonzero((multiplicities == multiplicity) | (multiplicity == "any"))[:4]
    found = solve(restricted(h, eri, (2, 2)), states=4, multiplicity=multiplicity).results
    np.testing.assert_allclose(found["energies"], energies[wanted], rtol=0, atol=1e-9)
    np.testing.assert_allclose(found["s_squared"], (multiplicities[wanted] ** 2 - 1) / 4, atol=1e-7)


@pytest.mark.parametrize(("u", "electrons"), [(0, (2, 2)), (4, (2, 2)), (4, (3, 3)), (200, (3, 3)), (8, (3, 2))])
def test_no_state_of_a_symmetric_ring_is_missed(u, electrons):
    h, eri = hubbard_ring(6, u)
    energies, multiplicities, _ = exact(h, eri, electrons)
    wanted = energies[multiplicities == electrons[0] - electrons[1] + 1]
    for states in 1, 6:
        found = solve(restricted(h, eri, electrons), states=states)
        np.testing.assert_allclose(found.results["energies"], wanted[:states], rtol=0, atol=1e-8)


def test_every_state_of_the_hubbard_dimer():
    h, eri = hubbard_ring(2, 4.0)
    found = solve(restricted(h / 2, eri, (1, 1)), states=4, multiplicity="any").results
    np.testing.assert_allclose(np.array(found["energies"]) - 0.5, [2 - 8**0.5, 0, 4, 2 + 8**0.5], atol=1e-10)
    np.testing.assert_allclose(found["s_squared"], [0, 2, 0, 0], atol=1e-10)


@pytest.mark.parametrize("electrons", [(0, 0), (3, 3), (3, 0)])
def test_a_single_determinant(electrons):
    h, eri = random_integrals(3)
    energy = exact(h, eri, electrons)[0][0] if sum(electrons) else 0.5
    assert solve(restricted(h, eri, electrons)).energy == pytest.approx(energy, abs=1e-10)


def test_high_spin_in_too_little_memory_to_store_a_matrix():
    h, eri = random_integrals(11)
    energy = direct_spin1.kernel(h, eri, 11, (4, 1), ecore=0.5, tol=1e-12, max_cycle=300, nroots=2)[0][0]
    found = solve(restricted(h, eri, (4, 1)), memory="10MB", threads=2, multiplicity="any")
    assert found.energy == pytest.approx(energy, abs=1e-8)


@pytest.mark.parametrize("integrals", [random_integrals(5), hubbard_ring(5, 4.0)])
def test_unrestricted_integrals_in_one_space_have_pure_spin(integrals):
    alpha, beta = np.linalg.qr(np.random.default_rng(1).normal(size=(2, 5, 5)))[0]
    energies, multiplicities, _ = exact(*integrals, (3, 2))
    found = solve(unrestricted(*integrals, (3, 2), alpha, beta)[0], states=2)
    np.testing.assert_allclose(found.results["energies"], energies[multiplicities == 2][:2], rtol=0, atol=1e-9)
    assert found.s_squared == pytest.approx(0.75)


def test_unrestricted_integrals_in_different_spaces():
    alpha, beta = np.linalg.qr(np.random.default_rng(1).normal(size=(2, 6, 5)))[0]
    hamiltonian, (core, blocks) = unrestricted(*random_integrals(6), (3, 2), alpha, beta)
    energies, vectors = direct_uhf.kernel(core, blocks, 5, (3, 2), ecore=0.5, nroots=2)
    found = solve(hamiltonian, states=2)
    np.testing.assert_allclose(found.results["energies"], energies, rtol=0, atol=1e-9)
    np.testing.assert_allclose(found.density, direct_uhf.make_rdm1s(vectors[0], 5, (3, 2)), atol=1e-5)
    assert found.s_squared is None
    with pytest.raises(qcframe.InputError, match="no state has a pure multiplicity"):
        solve(hamiltonian, multiplicity=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"states": 21}, "have 20 states of multiplicity 1"),
        ({"multiplicity": 2}, "no states of multiplicity 2"),
        ({"multiplicity": 7}, "no states of multiplicity 7"),
        ({"frozen": 3}, "cannot freeze 3"),
        ({"frozen": "auto"}, "cannot tell which orbitals"),
        ({"frozen": 1, "active": 4}, "more than the 4"),
        ({"active": 1}, "orbital 2 holds an active electron"),
        ({"active": [2, 2]}, "only once"),
        ({"active": [2, 5]}, "among 1 to 4"),
    ],
)
def test_impossible_requests_are_refused(options, message):
    with pytest.raises(qcframe.InputError, match=message):
        solve(restricted(*random_integrals(4), (2, 2)), **options)
