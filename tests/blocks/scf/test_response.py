"""The response operator and its solver, against PySCF, dense algebra and closed forms."""

import numpy as np
import pytest
from pyscf import dft, tdscf

import qcframe
from qcframe.scf import SCFSolver
from scf_samples import diatomic, hubbard_ring, job, pyscf_method

BENT = "O 0.01 0.02 0.1\nH 0.03 0.80 -0.45\nH -0.05 -0.72 -0.52"


def response_of(case):
    provider = qcframe.make_provider(case)
    solver = SCFSolver.of(provider)
    return solver.response(provider, solver.solve(provider)), provider


def dense(response):
    unit = np.eye(len(response.gaps))
    return response.a_plus_b(unit), response.a_minus_b(unit)


def dense_roots(response):
    plus, minus = dense(response)
    squares = np.sort(np.linalg.eigvals(minus @ plus).real)
    return np.sign(squares) * np.sqrt(np.abs(squares))


@pytest.mark.parametrize("tda", [True, False])
@pytest.mark.parametrize(
    ("functional", "singlet"), [(None, True), (None, False), ("b3lyp", True), ("cam-b3lyp", False)]
)
def test_excitation_energies_are_pyscfs(functional, singlet, tda):
    peer = pyscf_method(job(BENT))
    if functional:
        peer = dft.RKS(peer.mol, xc=functional.replace("-", ""))
        peer.grids.atom_grid = (60, 302)
    states = (tdscf.TDA if tda else tdscf.TDDFT)(peer.run(conv_tol=1e-11)).run(singlet=singlet, nstates=4)
    response, provider = response_of(job(BENT, solver="gks", functional=functional) if functional else job(BENT))
    found = (response if singlet else response.triplet()).excitations(4, tda=tda)
    assert found.converged and found.energies == pytest.approx(states.e, abs=2e-5 if functional else 1e-6)
    assert np.sum(found.x**2 - found.y**2, axis=1) == pytest.approx(np.ones(4))
    if singlet:
        moments = (found.x + found.y) @ response.vectors(provider.multipoles(1)).T
        strengths = 2 / 3 * found.energies * np.sum(moments**2, axis=1)
        assert strengths == pytest.approx(states.oscillator_strength(), abs=1e-4)


def test_an_unrestricted_solution_has_pyscfs_matrices():
    cation = job(BENT, "sto-3g", "uhf", charge=1)
    (a_aa, a_ab, a_bb), _ = tdscf.uhf.get_ab(pyscf_method(cation).run())
    alpha, beta = a_aa[..., 0, 0].size, a_bb[..., 0, 0].size
    mixed = a_ab.reshape(alpha, beta)
    expected = np.linalg.eigvalsh(np.block([[a_aa.reshape(alpha, -1), mixed], [mixed.T, a_bb.reshape(beta, -1)]]))
    assert response_of(cation)[0].excitations(99, tda=True).energies == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "case",
    [
        job(diatomic("N", "N", 1.1)),
        job(diatomic("O", "H", 0.97), solver="uhf"),  # with a zero mode
        job(BENT, solver="rohf", charge=1),
        job(diatomic("O", "O", 1.2), "sto-3g"),  # a complex solution is lower
        hubbard_ring(6, 2.0, "rhf"),
    ],
    ids=["degenerate", "radical", "rohf", "singlet O2", "model"],
)
def test_no_root_is_missed(case):
    response, _ = response_of(case)
    found = response.excitations(6)
    assert found.converged and found.energies == pytest.approx(dense_roots(response)[:6], abs=1e-3)
    real = found.energies > 1e-2
    assert found.energies[real] == pytest.approx(dense_roots(response)[:6][real], abs=1e-7)


def test_the_hubbard_dimer_has_its_closed_form_and_its_instability():
    """A = 2t ± U/2 and B = ±U/2, for the singlet and the triplet."""
    for u in (1.0, 4.0):
        response, _ = response_of({"provider": {"name": "huckel", "bonds": [[1, 2]], "beta": -1.0, "u": u}})
        assert response.excitations(1).energies == pytest.approx([np.sqrt(2 * (2 + u))])
        assert response.triplet().excitations(1).energies == pytest.approx([np.sign(2 - u) * np.sqrt(2 * abs(2 - u))])


@pytest.mark.parametrize("frequency", [0.0, 0.1, 0.45])
def test_the_polarizability_at_a_frequency_is_the_sum_over_states(frequency):
    response, provider = response_of(job(BENT))
    dipoles, states = response.vectors(provider.multipoles(1)), response.excitations(99, tolerance=1e-8)
    moments = (states.x + states.y) @ dipoles.T
    expected = 2 * moments.T * (states.energies / (states.energies**2 - frequency**2)) @ moments
    assert 2 * dipoles @ response.solve(dipoles, frequency=frequency)[0].T == pytest.approx(expected, abs=1e-6)


def test_both_sides_of_the_equations_are_solved():
    response, _ = response_of(job(BENT, solver="uhf", charge=1))
    (plus, minus), (p, m) = dense(response), np.random.default_rng(1).normal(size=(2, 2, len(response.gaps)))
    for frequency in (0.0, 0.05):
        u, v = response.solve(p, m, frequency=frequency)
        assert u @ plus - frequency * v == pytest.approx(p, abs=2e-6)
        assert v @ minus - frequency * u == pytest.approx(m, abs=2e-6)


def test_transition_densities_and_their_fock_matrices_give_a():
    response, _ = response_of(job(BENT, solver="gks", functional="pbe0"))
    x = np.random.default_rng(2).normal(size=(2, len(response.gaps)))
    fock = response.fock_changes(response.densities(x, 0 * x))
    assert response.gaps * x + response.vectors(fock[:, 0]) == pytest.approx(response.a(x), abs=1e-7)


def test_an_open_shell_has_no_triplet_response():
    with pytest.raises(qcframe.InputError, match="restricted closed shell"):
        response_of(job(BENT, solver="uhf", charge=1))[0].triplet()
