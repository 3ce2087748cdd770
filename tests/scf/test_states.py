"""Cases in which a plain SCF stops on the wrong state."""

import pytest

import qcframe
from scf_samples import Log, diatomic, energy_of_orbitals, hubbard_ring, job, pyscf_method

STRETCHED_H2 = diatomic("H", "H", 8 * 0.529177210903)
TWISTED_ETHYLENE = "C 0 0 .7\nC 0 0 -.7\nH .93 0 1.25\nH -.93 0 1.25\nH 0 .93 -1.25\nH 0 -.93 -1.25"

# PySCF: the lowest of five starts, with instabilities followed
HARD = {
    "stretched H2": (job(STRETCHED_H2, "cc-pvdz", "uhf", extra_starts=0), -0.99856476137),
    "stretched N2": (job(diatomic("N", "N", 2.0), solver="uhf", extra_starts=0), -108.75445125060),
    "restricted N2": (job(diatomic("N", "N", 2.0), extra_starts=0), -108.44833044175),
    "C2": (job(diatomic("C", "C", 1.243), extra_starts=0), -75.36543949541),
    "LiF apart": (job(diatomic("Li", "F", 5.0), solver="uhf", extra_starts=0), -106.79234387845),
    "twisted ethylene": (job(TWISTED_ETHYLENE, solver="uhf", extra_starts=0), -77.93988980561),
    "lithium": (job("Li 0 0 0", "6-311g*", "uhf") | {"guess": "core"}, -7.4320264426),
    "Hubbard ring": (hubbard_ring(6, 4.0, "uhf"), -2.83632199823),
    # Following instabilities leaves these two in a higher minimum.
    "stretched CO": (job(diatomic("C", "O", 2.2), solver="uhf"), -112.46029225704),
    "stretched O2": (job(diatomic("O", "O", 2.0), solver="rohf", multiplicity=3), -149.44656131188),
}


@pytest.mark.parametrize("name", HARD)
def test_the_lowest_known_state(name):
    hard, lowest = HARD[name]
    wavefunction = qcframe.run(hard).wavefunction
    assert wavefunction.converged and wavefunction.stable
    assert wavefunction.energy == pytest.approx(lowest, abs=1e-7)


def test_other_starts_find_the_configuration_that_the_guess_misses():
    """Nickel is 3d⁸ 4s², but its guess leads to 3d⁹ 4s¹, which is a minimum too."""
    nickel = job("Ni 0 0 0", "def2-svp", "uhf", multiplicity=3) | {"provider": "pyscf"}
    found = qcframe.run(nickel).wavefunction
    assert found.results["first_stationary_energy"] == pytest.approx(-1506.5649987, abs=1e-6)  # PySCF, from any guess
    assert energy_of_orbitals(qcframe.make_provider(nickel), found.orbitals) < -1506.64


def test_each_setting_of_stability():
    results = {how: qcframe.run(job(STRETCHED_H2, solver="uhf", stability=how)) for how in ("off", "check", "follow")}
    restricted = pyscf_method(job(STRETCHED_H2)).kernel()
    assert [result.wavefunction.stable for result in results.values()] == [None, False, True]
    assert results["off"].energy == results["check"].energy == pytest.approx(restricted, abs=1e-9)
    assert results["follow"].wavefunction.results["first_stationary_energy"] == pytest.approx(restricted, abs=1e-9)
    assert "saddle point" in results["check"].warnings[0]
    assert '"off" reproduces it' in results["follow"].warnings[0]
    assert "Spin contamination" in results["follow"].warnings[1]


def test_a_restricted_solution_stays_restricted():
    result = qcframe.run(job(STRETCHED_H2))
    assert result.wavefunction.orbitals.restricted and result.wavefunction.stable
    assert result.wavefunction.results["lower_if_unrestricted"]
    assert "unrestricted" in result.warnings[0]
    assert not qcframe.run(job()).wavefunction.results["lower_if_unrestricted"]


def test_a_zero_mode_is_no_instability():
    wavefunction = qcframe.run(job(diatomic("O", "H", 0.97), solver="uhf", stability="check")).wavefunction
    assert wavefunction.stable
    assert wavefunction.results["lowest_hessian_eigenvalue"] == pytest.approx(0, abs=1e-5)


def test_loose_convergence_does_not_turn_a_zero_mode_into_an_instability():
    assert qcframe.run(
        job("O 0 0 0\nH 0.3 0.5 0.78", solver="uhf", convergence=1e-2, stability="check")
    ).wavefunction.stable


def test_mixing_breaks_spin_symmetry():
    mixed = job(STRETCHED_H2, "cc-pvdz", "uhf", stability="off", mix_homo_lumo=True)
    assert qcframe.run(mixed).energy == pytest.approx(HARD["stretched H2"][1], abs=1e-8)


def test_auto_skips_only_a_large_closed_shell_with_a_wide_gap():
    def stable(distance, solver="rhf", molecules=18, **options):
        chain = "\n".join(f"H {4 * index} 0 {z}" for index in range(molecules) for z in (0, distance))
        return qcframe.run(job(chain, solver=solver, extra_starts=0, **options)).wavefunction.stable

    assert stable(0.74) is None
    assert stable(0.74, stability="follow") and stable(0.74, "uhf") and stable(0.74, molecules=17) and stable(2.6)


def test_the_minimiser_takes_over_from_an_oscillation():
    log, ring = Log(), hubbard_ring(4, 4.0, {"name": "rhf", "second_order": "never"}) | {"accelerators": []}
    assert not qcframe.run(ring).converged
    result = qcframe.run(ring | {"solver": "rhf"}, plugins=[log])
    assert result.converged and "takes over" in log.text
    assert result.energy == pytest.approx(0, abs=1e-10)  # 4 U/4 − 4 t, with the charge spread evenly


def test_second_order_from_the_start():
    wavefunction = qcframe.run(job(second_order="always")).wavefunction
    assert {entry.step for entry in wavefunction.history} == {"sad", "trust-region"}
    assert wavefunction.energy == pytest.approx(pyscf_method(job()).kernel(), abs=1e-9)


def test_a_restart_from_any_iteration_ends_in_the_same_state():
    hard, lowest = HARD["stretched O2"]
    log = Log()
    first = qcframe.run(hard, plugins=[log]).wavefunction.results["first_stationary_energy"]
    for interrupted in log.wavefunctions[2::8]:
        provider = qcframe.make_provider(hard)
        provider.context.start = interrupted
        wavefunction = provider.context.reference(provider, hard["solver"])
        assert wavefunction.energy == pytest.approx(lowest, abs=1e-7)
        assert wavefunction.results["first_stationary_energy"] == pytest.approx(first, abs=1e-8)
        assert wavefunction.history[: len(interrupted.history)] == interrupted.history
