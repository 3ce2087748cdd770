"""Excited and ionised states by maximum overlap."""

import numpy as np
import pytest

import qcframe
from scf_samples import Log, job, pyscf_method

CORE_HOLE = job(solver="uhf", charge=1, occupied={"beta": [2, 3, 4, 5]})


def pyscf_energy(job, alpha, beta):
    from pyscf import scf

    ground = pyscf_method(job).run()
    filled = np.array([np.isin(np.arange(1, 14), numbers) for numbers in (alpha, beta)], dtype=float)
    excited = scf.addons.mom_occ(pyscf_method(job), ground.mo_coeff, filled)
    return excited.kernel(ground.make_rdm1(ground.mo_coeff, filled if np.ndim(ground.mo_occ) == 2 else filled.sum(0)))


@pytest.mark.parametrize(
    ("solver", "charge", "alpha", "beta"),
    [
        ("uhf", 1, [1, 2, 3, 4, 5], [2, 3, 4, 5]),
        ("uhf", 0, [1, 2, 3, 4, 6], [1, 2, 3, 4, 5]),
        ("rohf", 1, [1, 2, 3, 4, 5], [1, 2, 4, 5]),
    ],
)
def test_against_pyscf(solver, charge, alpha, beta):
    excited = job(solver=solver, charge=charge, occupied={"alpha": alpha, "beta": beta})
    wavefunction = qcframe.run(excited).wavefunction
    assert wavefunction.converged and wavefunction.stable is None
    assert wavefunction.energy == pytest.approx(pyscf_energy(excited, alpha, beta), abs=1e-8)


def test_a_restricted_closed_shell_moves_both_electrons():
    orbitals = [1, 2, 3, 4, 6]
    expected = pyscf_energy(job(solver="uhf"), orbitals, orbitals)
    assert qcframe.run(job(occupied={"alpha": orbitals})).energy == pytest.approx(expected, abs=1e-8)


def test_a_restart_keeps_the_hole():
    log = Log()
    energy = qcframe.run(CORE_HOLE, plugins=[log]).energy
    provider = qcframe.make_provider(CORE_HOLE)
    provider.context.start = next(filter(None, log.wavefunctions))
    assert provider.context.reference(provider, CORE_HOLE["solver"]).energy == pytest.approx(energy, abs=1e-9)


def test_keep_state_holds_an_excited_start():
    start, provider = qcframe.run(CORE_HOLE).wavefunction, qcframe.make_provider(CORE_HOLE)
    provider.context.start, provider.context.keep_state, provider.context.convergence = start, True, 1e-9
    wavefunction = provider.context.reference(provider)
    assert wavefunction.energy == pytest.approx(start.energy, abs=1e-9)
    assert wavefunction.history[-1].error < 1e-9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"occupied": {"alpha": [1, 2]}}, "5 alpha electrons"),
        ({"occupied": {"alpha": [1, 2, 3, 4, 14]}}, "1 to 13"),
        ({"occupied": {"alpha": [1, 2, 3, 4, 4]}}, "once"),
        ({"occupied": {"alpha": [0, 1, 2, 3, 4]}}, "greater than 0"),
        ({"occupied": {"alpha": [1, 2, 3, 4, 6], "beta": [1, 2, 3, 4, 5]}}, "uhf"),
        ({"occupied": {"alpha": [1, 2, 3, 4, 6]}, "stability": "follow"}, "remove one"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(qcframe.InputError, match=message):
        qcframe.run(job(**options))
