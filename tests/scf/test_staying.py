"""When the SCF stays on a saddle point, and what it says when it cannot converge."""

import pytest
from pyscf import mp

import qcframe
from scf_samples import Log, diatomic, hubbard_ring, job, pyscf_method

OXYGEN = {"geometry": diatomic("O", "O", 1.26), "basis": "6-31g", "multiplicity": 3}


@pytest.mark.parametrize(
    "system",
    [
        OXYGEN | {"geometry": diatomic("O", "O", 1.3)},
        {"geometry": diatomic("C", "H", 1.12), "basis": "cc-pvdz"},
        {"geometry": diatomic("N", "O", 1.25), "basis": "cc-pvdz"},
    ],
    ids=["O2", "CH", "NO"],
)
def test_a_reference_stays_symmetric_where_breaking_gains_little(system):
    peer = pyscf_method(job(solver="uhf", **system)).run(max_cycle=200)
    result = qcframe.run(job(solver="mp2", **system))
    assert peer.converged and result.energy == pytest.approx(mp.UMP2(peer).run().e_tot, abs=1e-6)
    assert result.wavefunction.stable is False and "stays on the symmetric solution" in result.warnings[0]
    assert result.wavefunction.history[-1].energy == result.wavefunction.results["reference_energy"]
    broken = qcframe.run(job(solver="mp2", reference={"name": "uhf", "stability": "follow"}, **system))
    lower = result.wavefunction.results["broken_symmetry_energy"]
    assert broken.wavefunction.results["reference_energy"] == pytest.approx(lower, abs=1e-8)
    assert qcframe.run(job(solver="uhf", **system)).energy == pytest.approx(lower, abs=1e-8)


def test_an_interrupted_reference_comes_back_to_the_symmetric_solution():
    log, oxygen = Log(), job(solver="mp2", **OXYGEN | {"geometry": diatomic("O", "O", 1.3)})
    result = qcframe.run(oxygen, plugins=[log])
    assert None in log.wavefunctions
    assert (
        min(saved.energy for saved in log.wavefunctions if saved)
        > result.wavefunction.results["reference_energy"] - 1e-6
    )


def test_a_reference_still_leaves_a_wrong_state_and_breaks_a_closed_shell_on_request():
    lithium = qcframe.run(job("Li 0 0 0", "6-311g*", "mp2") | {"guess": "core"})
    assert lithium.wavefunction.results["reference_energy"] == pytest.approx(-7.4320264426, abs=1e-7)  # PySCF
    assert qcframe.run(job(diatomic("H", "H", 1.3), "6-31g", "mp2", reference="uhf")).wavefunction.s_squared > 0.1


def test_with_stability_off_a_stalled_run_ends_on_its_saddle_point():
    """Without DIIS the iterations near this saddle point and then drift away from it."""
    nitric_oxide = job(diatomic("N", "O", 1.25), "cc-pvdz", "uhf", stability="off")
    result = qcframe.run(nitric_oxide | {"accelerators": ["damping"]})
    assert result.wavefunction.history[-1].step == "newton" and not result.warnings
    assert result.energy == pytest.approx(pyscf_method(nitric_oxide).run(max_cycle=200).e_tot, abs=1e-8)


def test_where_the_saddle_point_has_ceased_to_exist_the_way_down_is_reported():
    """The branch with ⟨S²⟩ near 0.78 ends at about 1.22 Å."""
    result = qcframe.run(job(diatomic("N", "O", 1.2), "cc-pvdz", "uhf", stability="off"))
    assert result.converged and "finds no stationary solution" in result.warnings[0]


def test_only_a_run_that_was_still_gaining_is_told_to_iterate_more():
    assert "Raise max_iterations" in qcframe.run(job(max_iterations=3)).warnings[0]
    oscillating = hubbard_ring(4, 4.0, {"name": "rhf", "second_order": "never"}) | {"accelerators": []}
    (warning,) = qcframe.run(oscillating).warnings
    assert "max_iterations" not in warning and 'second_order = "never"' in warning
