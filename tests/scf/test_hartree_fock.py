import numpy as np
import pytest

import qcframe
from core_samples import GEOMETRY
from scf_samples import diatomic, energy_of_orbitals, hubbard_ring, job, pyscf_method

AMINO = "N 0.02 0 0.14\nH 0 0.81 -0.5\nH 0.1 -0.85 -0.47"


@pytest.mark.parametrize(("geometry", "solver"), [(GEOMETRY, "rhf"), (AMINO, "uhf"), (AMINO, "rohf")])
def test_against_pyscf(geometry, solver):
    ours = job(geometry, "cc-pvdz", solver)
    theirs, provider = pyscf_method(ours).run(), qcframe.make_provider(ours)
    method = provider.context.solver(provider, solver)
    wavefunction = method.solve(provider)
    assert wavefunction.converged and wavefunction.stable
    assert wavefunction.energy == pytest.approx(theirs.e_tot, abs=1e-9)
    assert wavefunction.energy == pytest.approx(energy_of_orbitals(provider, wavefunction.orbitals), abs=1e-10)
    assert wavefunction.orbitals.energies == pytest.approx(np.atleast_2d(theirs.mo_energy), abs=1e-6)
    assert wavefunction.orbitals.occupations == pytest.approx(np.atleast_2d(theirs.mo_occ))
    assert wavefunction.s_squared == pytest.approx(theirs.spin_square()[0], abs=1e-6)
    assert method.gradient(provider, wavefunction) == pytest.approx(theirs.Gradients().kernel(), abs=3e-7)


@pytest.mark.parametrize("solver", ["uhf", "rohf"])
def test_one_electron_has_the_lowest_eigenvalue_of_h(solver):
    ion = job(diatomic("H", "H", 1.06), solver=solver, charge=1)
    provider = qcframe.make_provider(ion)
    lowest = np.linalg.eigvals(np.linalg.solve(provider.overlap(), provider.core_hamiltonian())).real.min()
    assert qcframe.run(ion).energy == pytest.approx(provider.constant_energy + lowest, abs=1e-10)


@pytest.mark.parametrize("solver", ["rhf", "uhf", "rohf"])
def test_no_virtual_orbitals_and_no_electrons(solver):
    helium = qcframe.run(job("He 0 0 0", "sto-3g", solver))
    assert helium.converged and helium.wavefunction.stable
    assert helium.energy == pytest.approx(-2.80778395661, abs=1e-9)  # PySCF
    assert qcframe.run(job(diatomic("H", "H", 0.529177210903), solver=solver, charge=2)).energy == pytest.approx(1)


@pytest.mark.parametrize(("sites", "solver"), [(6, "rhf"), (4, "rhf"), (4, "uhf"), (5, "uhf"), (5, "rohf")])
def test_independent_electrons_on_a_ring(sites, solver):
    levels = np.sort(np.repeat(-2 * np.cos(2 * np.pi * np.arange(sites) / sites), 2))
    result = qcframe.run(hubbard_ring(sites, 0.0, solver))
    assert result.converged and result.wavefunction.stable
    assert result.energy == pytest.approx(levels[:sites].sum(), abs=1e-10)


class InAField(qcframe.IntegralProvider):
    """Two sites, whose hopping depends on the spin."""

    name, n_basis, n_electrons, constant_energy, spin_dependent = "in-a-field", 2, (1, 1), 0.0, True

    def overlap(self):
        return np.eye(2)

    def core_hamiltonian(self, spin=0):
        return (1.0, -3.0)[spin] * (1 - np.eye(2))

    def jk(self, densities, *, j=True, k=True, tolerance=0.0):
        assert densities.shape[1] == 2
        return qcframe.JK(0 * densities, 0 * densities)

    def eri(self, c1, c2, c3, c4, spins=(0, 0)):
        return np.zeros([c.shape[1] for c in (c1, c2, c3, c4)])


def test_spin_dependent_integrals():
    assert qcframe.run({"provider": "in-a-field"}, plugins=[InAField]).energy == pytest.approx(-4)
    with pytest.raises(qcframe.InputError, match="uhf"):
        qcframe.run({"provider": "in-a-field", "solver": "rohf"}, plugins=[InAField])


def test_dependent_functions_are_dropped_and_reported():
    result = qcframe.run(job(diatomic("He", "@He", 1e-5), "aug-cc-pvdz"))
    assert result.energy == pytest.approx(-2.85570466771, abs=1e-6)  # PySCF
    assert result.wavefunction.results["dropped_functions"] == 9
    assert "dropped 9 of its 18" in result.warnings[0]


def test_canonical_orthogonalization_changes_nothing():
    assert qcframe.run(job(orthogonalization="canonical")).energy == pytest.approx(qcframe.run(job()).energy, abs=1e-10)


def test_unbound_electrons_are_reported():
    assert "positive energy" in qcframe.run(job("O 0 0 0", charge=-2)).warnings[0]
    assert not qcframe.run(job()).warnings


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (job(multiplicity=3), "uhf"),
        (job("He 0 0 0", "sto-3g", charge=-2), "electrons"),
        (job(diatomic("He", "@He", 1e-5), "sto-3g", charge=-2), "linearly dependent"),
        (job(stability="yes"), "follow"),
        (job(max_iterations=0), "max_iterations"),
    ],
)
def test_refusals(bad, message):
    with pytest.raises(qcframe.InputError, match=message):
        qcframe.run(bad)


def test_too_large_for_the_memory():
    with pytest.raises(qcframe.InputError, match="an SCF in 24 basis functions needs"):
        qcframe.run(job(basis="cc-pvdz"), memory="200kB", threads=1)
