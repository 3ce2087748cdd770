"""electric-field against PySCF and finite differences."""

import numpy as np
import pytest
from pyscf import fci

import qcframe
from scf_samples import diatomic, job, pyscf_method

WATER = "O 0.01 0.02 0.1\nH 0.03 0.80 -0.45\nH -0.05 -0.72 -0.52"
FIELD = np.array([0.002, -0.001, 0.01])


def within(field, case):
    return case | {"terms": [{"name": "electric-field", "field": field}]}


@pytest.mark.parametrize(("solver", "energy"), [("rhf", -76.0186138308), ("mp2", -76.22317163883)])
def test_the_energy_is_pyscfs(solver, energy):
    assert qcframe.run(within(FIELD, job(WATER, "cc-pvdz", solver))).energy == pytest.approx(energy, abs=1e-8)


def test_fci_feels_the_field():
    peer = pyscf_method(job(diatomic("Li", "H", 1.6), "sto-3g"))
    mole, h = peer.mol, peer.get_hcore() + np.tensordot(FIELD, peer.mol.intor("int1e_r"), 1)
    peer.get_hcore = lambda *_: h
    expected = fci.FCI(peer.run()).kernel()[0] - FIELD @ (mole.atom_charges() @ mole.atom_coords())
    found = qcframe.run(within(FIELD, job(diatomic("Li", "H", 1.6), "sto-3g", "fci"))).energy
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    "case",
    [
        job(WATER + "\n@H 1 1 1", solver="uhf", charge=1),
        job(WATER, solver="gks", functional="pbe", grid="coarse"),
        job(WATER, "sto-3g", "fci"),
        job("I 0.3 0 0\nH 0.2 0.1 1.6", "def2-svp") | {"provider": "pyscf"},
        {"molecule": {"geometry": WATER}, "provider": "extended-huckel"},
    ],
    ids=["ion and ghost", "kohn-sham", "fci", "core potential", "model"],
)
def test_the_energys_slope_is_minus_the_dipole(case):
    ahead, behind = (qcframe.run(within(sign * FIELD / 100, case)).energy for sign in (1, -1))
    provider, wavefunction = qcframe.make_provider(case), qcframe.run(case).wavefunction
    electrons = np.einsum("xpq,spq->x", provider.multipoles(1), wavefunction.spin_densities())
    dipole = provider.core_charges @ provider.molecule.coordinates - electrons
    assert (behind - ahead) * 50 == pytest.approx(dipole @ FIELD, abs=1e-7)


@pytest.mark.parametrize("provider", ["native", "pyscf"])
def test_the_gradient_is_analytic_and_pushes_an_ion(provider):
    case = within(FIELD, job(WATER, solver="rohf", charge=1)) | {"provider": provider}
    result, way = qcframe.run(case, workflow="gradient"), np.random.default_rng(0).normal(size=(3, 3))
    moved = (result.molecule.moved_to(result.molecule.coordinates + step * way) for step in (1e-4, -1e-4))
    ahead, behind = (qcframe.run(case | {"molecule": molecule}).energy for molecule in moved)
    assert len(result.steps) == 1 and np.vdot(result.workflow["gradient"], way) == pytest.approx(
        (ahead - behind) / 2e-4, abs=1e-6
    )
    assert result.workflow["gradient"].sum(axis=0) == pytest.approx(-FIELD, abs=1e-7)


def test_the_polarizability_in_a_field_is_the_slope_of_the_dipole_there():
    case, step = job(WATER) | {"analyzers": ["multipoles", "polarizability"]}, np.array([0, 0, 1e-3])
    centre, ahead, behind = (qcframe.run(within(3 * FIELD + shift, case)).analyses for shift in (0, step, -step))
    slope = (ahead["multipoles"]["dipole"] - behind["multipoles"]["dipole"]) / 2e-3
    assert centre["polarizability"]["tensor"][2] == pytest.approx(slope, abs=5e-4)


def test_a_polar_molecule_turns_into_the_field_and_swings_there():
    """The two librations have ω² = F (μ + Δα F) / I, and the three translations stay free."""
    case = within([0, 0, 0.01], job("F 0 0 0\nH 0.5 0 0.8", "sto-3g"))
    relaxed = qcframe.run(case, workflow={"name": "optimize", "max_gradient": 1e-6}, analyzers=["multipoles"])
    bond = np.diff(relaxed.molecule.coordinates, axis=0)[0]
    assert relaxed.converged and bond[:2] == pytest.approx([0, 0], abs=1e-3)
    result = qcframe.run(case | {"molecule": relaxed.molecule}, workflow="frequencies", analyzers=["polarizability"])
    inertia = 1.00782503 * 18.99840316 / 20.00622819 * qcframe.units.ELECTRON_MASSES_PER_DALTON * (bond @ bond)
    restoring = relaxed.analyses["multipoles"]["dipole"][2] - 0.01 * result.analyses["polarizability"]["tensor"][0, 0]
    swing = np.sqrt(0.01 * restoring / inertia) * qcframe.units.WAVENUMBER_PER_HARTREE
    assert result.workflow["wavenumbers"][-3:-1] == pytest.approx([swing, swing], rel=0.01)


def test_a_field_in_the_wrong_unit_draws_a_warning():
    assert "V/Å" in qcframe.run(within([0, 0, 0.5], job(diatomic("H", "H", 0.74)))).warnings[0]
