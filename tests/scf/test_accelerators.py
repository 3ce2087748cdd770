import numpy as np
import pytest

import qcframe
from scf_samples import job, pyscf_method

NAMES = ["diis", "adiis", "damping", "level-shift"]
CHAINS = [[], *([name] for name in NAMES), *([name, "diis"] for name in NAMES[1:]), ["diis", "level-shift"]]


def accelerator(choice):
    return qcframe.Context().create("accelerator", choice)


def iteration(fock, error, density=0.0, previous=None):
    density, fock, error = (np.full((1, 2, 2), value, dtype=float) for value in (density, fock, error))
    return qcframe.Iteration(1, 0.0, density, fock, error, previous)


@pytest.fixture(scope="module", params=[("rhf", 0), ("uhf", 1), ("rohf", 1)])
def solved(request):
    ours = job(solver=request.param[0], charge=request.param[1], second_order="never", stability="off")
    return ours, pyscf_method(ours).run()


@pytest.mark.parametrize("chain", CHAINS, ids="+".join)
def test_no_chain_changes_the_answer(solved, chain):
    ours, theirs = solved
    wavefunction = qcframe.run(ours | {"accelerators": chain}).wavefunction
    assert wavefunction.energy == pytest.approx(theirs.e_tot, abs=1e-9)
    assert wavefunction.orbitals.energies == pytest.approx(np.atleast_2d(theirs.mo_energy), abs=1e-6)
    assert len(wavefunction.history) <= (20 if any("diis" in name for name in chain) else 50)


@pytest.mark.parametrize("name", NAMES)
def test_no_virtual_orbitals(name):
    assert qcframe.run(job("Ne 0 0 0", "sto-3g") | {"accelerators": [name]}).converged


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("error", [0.0, 1e-200, 0.01, 1.0])
def test_zero_and_repeated_errors(name, error):
    aid = accelerator(name)
    for _ in range(20):
        assert aid.next_fock(iteration(3.0, error)) == pytest.approx(np.full((1, 2, 2), 3.0))


def test_diis_solves_a_linear_problem_at_once():
    diis = accelerator("diis")
    diis.next_fock(iteration(1.0, 0.4))
    assert diis.next_fock(iteration(2.0, 0.3)) == pytest.approx(np.full((1, 2, 2), 5.0))


def test_adiis_finds_the_minimum_of_a_parabola():
    """For E = (D − ¼)², where F = 2 (D − ¼)."""
    adiis = accelerator("adiis")
    adiis.next_fock(iteration(-0.5, 1.0, density=0.0))
    assert adiis.next_fock(iteration(1.5, 0.5, density=1.0)) == pytest.approx(np.zeros((1, 2, 2)), abs=1e-12)


def test_damping_and_level_shift():
    step = iteration(1.0, 0.1, density=0.5, previous=np.zeros((1, 2, 2)))
    assert accelerator({"name": "damping", "factor": 0.25}).next_fock(step)[0, 0, 0] == 0.75
    assert accelerator({"name": "level-shift", "shift": 1.0}).next_fock(step)[0, 0, 0] == 0.5


def test_a_wrong_shape_is_blamed_on_the_accelerator():
    class Flat(qcframe.Accelerator):
        name = "flat"

        def next_fock(self, iteration):
            assert not any(M.flags.writeable for M in (iteration.density, iteration.fock, iteration.error))
            return iteration.fock[0]

    with pytest.raises(qcframe.PluginError, match="accelerator flat must return"):
        qcframe.run(job() | {"accelerators": ["flat"]}, plugins=[Flat])
