import numpy as np
import pytest

import qcframe
from core_samples import GEOMETRY, H2_FCIDUMP
from scf_samples import WATER_CC_PVDZ, diatomic, job

GUESSES = ["core", "gwh", "sad", "sap", "huckel", "smeared"]
WATER = job(basis="cc-pvdz", stability="off")


def guessed(job, guess):
    provider = qcframe.make_provider(job)
    return provider, provider.context.create("guess", guess).density(provider)


@pytest.mark.parametrize(("guess", "excess"), list(zip(GUESSES, [8, 0.6, 0.1, 0.3, 0.4, 0.01], strict=True)))
def test_each_leads_to_the_same_energy(guess, excess):
    wavefunction = qcframe.run(WATER | {"guess": guess}).wavefunction
    assert wavefunction.energy == pytest.approx(WATER_CC_PVDZ, abs=1e-9)
    assert wavefunction.history[0].energy < WATER_CC_PVDZ + excess


@pytest.mark.parametrize("guess", GUESSES)
@pytest.mark.parametrize(
    "odd",
    [
        job(basis="6-31g*", charge=1),
        job("He 0 0 0", multiplicity=3),
        job("H 0 0 0\n@O 0 0 1"),
        job("@H 0 0 0", charge=-1),
        job("H 0 0 0", charge=1),
    ],
)
def test_electron_counts(guess, odd):
    provider, density = guessed(odd, guess)
    assert np.einsum("spq,pq->s", density, provider.overlap()) == pytest.approx(provider.n_electrons, abs=1e-8)


@pytest.mark.parametrize("guess", ["sad", "sap", "huckel"])
def test_atomic_guesses_leave_out_what_a_core_potential_replaces(guess):
    iodide = job(diatomic("I", "H", 1.6), "def2-svp", max_iterations=1) | {"provider": "pyscf", "guess": guess}
    assert -297.2316 < qcframe.run(iodide).energy < -297.0


def test_atomic_densities_are_spherical_in_cartesian_functions():
    provider, density = guessed(
        job("Fe 0 0 0", "3-21g") | {"basis": {"name": "3-21g", "functions": "cartesian"}}, "sad"
    )
    xx, xy, xz, yy, yz, zz = np.tensordot(provider.multipoles(2), density.sum(axis=0))
    assert [xx, yy, xy, xz, yz] == pytest.approx([zz, zz, 0, 0, 0], abs=1e-6)


def test_the_default_without_a_molecule_is_blind_to_the_order_of_orbitals():
    """N2, which the core guess gets wrong, in its own orbitals listed backwards."""
    nitrogen = job(diatomic("N", "N", 2.06 * 0.529177210903), "sto-3g")
    source, C = qcframe.make_provider(nitrogen), qcframe.run(nitrogen).wavefunction.orbitals.coefficients[0][:, ::-1]

    class Backwards(qcframe.IntegralProvider):
        name, n_basis, n_electrons, constant_energy = "backwards", 10, (7, 7), source.constant_energy

        def overlap(self):
            return np.eye(10)

        def core_hamiltonian(self, spin=0):
            return C.T @ source.core_hamiltonian() @ C

        def jk(self, densities, **wanted):
            return qcframe.JK(*(C.T @ matrices @ C for matrices in source.jk(C @ densities @ C.T, **wanted)))

        def eri(self, *orbitals):
            return source.eri(*(C @ c for c in orbitals))

    plain = {"provider": "backwards", "solver": {"name": "rhf", "stability": "off"}}
    assert qcframe.run(plain, plugins=[Backwards]).energy == pytest.approx(-107.49356718045, abs=1e-7)  # PySCF
    assert qcframe.run(plain | {"guess": "core"}, plugins=[Backwards]).energy > -107


@pytest.mark.parametrize(
    ("earlier", "excess"),
    [
        (WATER, 1e-5),
        (job(basis="sto-3g"), 1.2),
        (job(GEOMETRY.replace("0.119262", "0.15"), "cc-pvdz"), 0.01),
        (job("\n".join(reversed(GEOMETRY.splitlines())), "cc-pvdz"), 1e-5),
        (job(basis="cc-pvdz", solver="uhf", charge=1), 0.2),
        (job(basis="cc-pvdz", solver="rohf", multiplicity=3), 0.4),
        (job("H 0 0 0", "sto-3g", "uhf"), 10),
    ],
)
def test_projection_from_a_checkpoint(earlier, excess, tmp_path):
    qcframe.run(earlier, output=tmp_path / "earlier.h5")
    wavefunction = qcframe.run(WATER | {"guess": {"name": "checkpoint", "file": tmp_path / "earlier.h5"}}).wavefunction
    assert wavefunction.energy == pytest.approx(WATER_CC_PVDZ, abs=1e-9)
    assert wavefunction.history[0].energy < WATER_CC_PVDZ + excess


def test_checkpoints_with_no_basis(tmp_path):
    (tmp_path / "FCIDUMP").write_text(H2_FCIDUMP)
    model = {"provider": {"name": "fcidump", "file": tmp_path / "FCIDUMP"}}
    guess = {"guess": {"name": "checkpoint", "file": tmp_path / "model.h5"}}
    with pytest.raises(qcframe.InputError, match=r"model\.h5"):
        qcframe.run(model | guess)
    energy = qcframe.run(model, output=tmp_path / "model.h5").energy
    assert qcframe.run(model | guess).wavefunction.history[0].energy == pytest.approx(energy)
    with pytest.raises(qcframe.InputError, match="2 basis functions and the job has 24"):
        qcframe.run(WATER | guess)
    with pytest.raises(qcframe.InputError, match="sad needs a molecule"):
        qcframe.run(model | {"guess": "sad"})
