"""fci on molecules, against PySCF."""

import basis_set_exchange
import numpy as np
import pytest
from pyscf import fci, gto, mcscf, scf

import qcframe

WATER = "O 0 0 0.119262\nH 0 0.763239 -0.477047\nH 0 -0.763239 -0.477047"
METHYLENE = "C 0 0 0.11\nH 0 0.99 -0.33\nH 0 -0.99 -0.33"


def run(geometry, multiplicity=1, basis="sto-3g", **options):
    molecule = {"geometry": geometry, "multiplicity": multiplicity}
    return qcframe.run({"molecule": molecule, "basis": basis, "solver": {"name": "fci", **options}})


def mean_field(geometry, spin=0, basis="sto-3g"):
    symbols = {line.split()[0] for line in geometry.splitlines()}
    shells = {s: gto.basis.parse(basis_set_exchange.get_basis(basis, [s], fmt="nwchem")) for s in symbols}
    return scf.RHF(gto.M(atom=geometry, basis=shells, spin=spin, verbose=0)).run(conv_tol=1e-13)


def test_water_energy_and_density():
    reference = mean_field(WATER)
    solver = fci.FCI(reference).set(conv_tol=1e-13)
    energy, vector = solver.kernel()
    result = run(WATER)
    assert result.energy == pytest.approx(energy, abs=1e-8)
    assert result.wavefunction.energy_terms["correlation"] == pytest.approx(energy - reference.e_tot, abs=1e-8)
    occupations = np.linalg.eigvalsh(solver.make_rdm1(vector, 7, 10))[::-1]
    np.testing.assert_allclose(result.wavefunction.results["natural_occupations"], occupations, atol=1e-5)
    overlap = qcframe.make_provider(result.job).overlap()
    natural = np.sort(np.linalg.eigvals(result.wavefunction.density.sum(axis=0) @ overlap).real)[::-1]
    np.testing.assert_allclose(natural, occupations, atol=1e-5)
    leading = result.wavefunction.results["leading_determinants"][0]
    assert leading == {"state": 1, "occupations": "2222200", "coefficient": pytest.approx(abs(vector[0, 0]), abs=1e-5)}


def test_a_singlet_job_gets_the_singlet_though_a_triplet_is_lower():
    energies = fci.FCI(mean_field(METHYLENE), singlet=False).kernel(nroots=2)[0]
    singlet, triplet = run(METHYLENE), run(METHYLENE, 3)
    assert singlet.energy == pytest.approx(energies[1], abs=1e-8)
    assert triplet.energy == pytest.approx(energies[0], abs=1e-8)
    assert (singlet.wavefunction.s_squared, triplet.wavefunction.s_squared) == pytest.approx((0, 2), abs=1e-8)
    (warning,) = singlet.warnings
    assert f"higher spin lies about {energies[1] - energies[0]:.2g} hartree lower" in warning
    assert not triplet.warnings


def test_the_instability_of_a_reference_that_does_not_matter_is_not_reported():
    result = run("H 0 0 0; H 0 0 3")
    assert result.converged and not result.warnings


def test_the_lowest_state_need_not_have_the_symmetry_of_the_reference():
    """Stretched C₂, where a ¹Δg pair has crossed below the closed-shell ¹Σg⁺."""
    dimer = "C 0 0 0\nC 0 0 1.9"
    reference = scf.RHF(mean_field(dimer).mol.build(symmetry="D2h")).run()
    delta = fci.FCI(reference, singlet=True).kernel(wfnsym="B1g")[0]
    assert run(dimer).energy == pytest.approx(delta, abs=1e-8)


def test_the_reference_does_not_matter_when_all_orbitals_are_active():
    assert run(METHYLENE, 3, reference="uhf").energy == pytest.approx(run(METHYLENE, 3).energy, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "orbitals", "electrons"),
    [
        ({"frozen": 3, "active": 4}, [4, 5, 6, 7], 4),
        ({"frozen": "auto", "active": 6}, [2, 3, 4, 5, 6, 7], 8),
        ({"active": [3, 5, 7, 9]}, [3, 5, 7, 9], 4),
    ],
)
def test_active_spaces(options, orbitals, electrons):
    casci = mcscf.CASCI(mean_field(WATER, basis="6-31g"), len(orbitals), electrons)
    energy = casci.kernel(casci.sort_mo(orbitals))[0]
    result = run(WATER, basis="6-31g", **options)
    assert result.energy == pytest.approx(energy, abs=1e-7)
    overlap = qcframe.make_provider(result.job).overlap()
    np.testing.assert_allclose(np.einsum("spq,pq->s", result.wavefunction.density, overlap), 5, atol=1e-9)


def test_open_shell_active_space():
    energy = mcscf.CASCI(mean_field(METHYLENE, spin=2), 4, 4).kernel()[0]
    assert run(METHYLENE, 3, frozen=2, active=4).energy == pytest.approx(energy, abs=1e-7)


def test_too_few_iterations_is_not_convergence():
    assert not run(WATER, max_iterations=2).converged


@pytest.mark.parametrize(
    ("basis", "message"),
    [("6-31g", r"1,656,369 determinants\) needs .* memory"), ("cc-pvqz", r"2\.4e16 determinants\) is past the limit")],
)
def test_a_space_too_large_is_refused_before_the_scf(basis, message):
    class NoIterations:
        @qcframe.hookimpl
        def qcframe_iteration_done(self):
            pytest.fail("the SCF has started")

    job = {"molecule": {"geometry": WATER}, "basis": basis, "solver": "fci"}
    with pytest.raises(qcframe.InputError, match=message):
        qcframe.run(job, memory="100MB", plugins=[NoIterations()])
