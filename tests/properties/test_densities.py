"""Multipoles, populations and polarisabilities, against PySCF, closed forms and finite fields."""

import numpy as np
import pytest
from pyscf import gto, scf

import qcframe
from qcframe import Context, InputError, Job
from symmetry.shapes import analysis, atoms_of, geometry, job, scrambled

HYDROGEN_IODIDE = [("H", 0.1, 0.2, 0.3), ("I", 0.1, 0.2, 1.9)]
WATER_AND_GHOST = [*atoms_of("H2O"), ("@He", 0.3, 1.0, 1.5)]


@pytest.mark.parametrize(
    ("atoms", "basis", "spin", "provider"),
    [
        (scrambled("NH2"), "6-31g", 1, "native"),
        (WATER_AND_GHOST, "6-31g", 0, "native"),
        (HYDROGEN_IODIDE, "lanl2dz", 0, "pyscf"),
    ],
)
def test_moments_and_charges_match_pyscf(atoms, basis, spin, provider):
    found = qcframe.run(job(atoms, "multipoles", "populations", basis=basis, provider=provider)).analyses
    cores = {"I": basis} if provider == "pyscf" else {}
    mole = gto.M(atom=geometry(atoms).replace("@", "ghost-"), basis=basis, ecp=cores, spin=spin, verbose=0)
    peer = scf.UHF(mole).run(conv_tol=1e-12)
    assert found["multipoles"]["dipole"] == pytest.approx(peer.dip_moment(unit="AU", verbose=0), abs=1e-4)
    assert np.allclose(found["multipoles"]["quadrupole"], peer.quad_moment(unit="AU", verbose=0), atol=1e-4)
    assert found["populations"]["mulliken"] == pytest.approx(peer.mulliken_pop(verbose=0)[1], abs=1e-4)
    assert found["populations"]["mulliken_spin"] == pytest.approx(peer.mulliken_spin_pop(verbose=0)[1], abs=1e-4)
    assert sum(found["populations"]["lowdin"]) == pytest.approx(0, abs=1e-9)
    assert sum(found["populations"]["lowdin_spin"]) == pytest.approx(spin, abs=1e-9)


def test_charges_of_szabo_and_ostlund():
    """Section 3.7: the hydrogen of water in STO-3G has Mulliken charge 0.18 and Löwdin charge 0.13."""
    y, z = 0.9573 * np.sin(np.radians(52.26)), 0.9573 * np.cos(np.radians(52.26))
    found = analysis([("O", 0, 0, 0), ("H", 0, y, z), ("H", 0, -y, z)], "populations")
    assert (found["mulliken"][1], found["lowdin"][1]) == pytest.approx((0.18, 0.13), abs=0.005)


@pytest.mark.parametrize(("name", "charge", "order"), [("H2", 0, 1), ("H2", 1, 0.5), ("N2", 0, 3)])
def test_mayer_bond_orders_are_exact_in_a_minimal_basis(name, charge, order):
    assert analysis(name, "populations", charge=charge)["bond_orders"][0][1] == pytest.approx(order)


def test_the_dipole_of_an_ion_follows_the_origin():
    shifted = analysis("OH", {"name": "multipoles", "origin": [0, 0, 2], "order": 1}, charge=-1)
    assert shifted["dipole"][2] == pytest.approx(analysis("OH", "multipoles", charge=-1)["dipole"][2] + 2)
    assert shifted["quadrupole"] is None
    assert "origin" in shifted["notes"][0]


def test_a_correlated_density_is_used_where_there_is_one():
    found = {solver: analysis("LiH", "multipoles", solver=solver) for solver in ("rhf", "mp2", "fci")}
    assert found["mp2"]["dipole"] == pytest.approx(found["rhf"]["dipole"], abs=1e-6)
    assert "reference" in found["mp2"]["notes"][0]
    assert abs(found["fci"]["dipole"][2]) < abs(found["rhf"]["dipole"][2]) - 0.05
    assert not found["fci"]["notes"]


def dipole_in_field(described, field):
    context = Context(Job.model_validate(described))
    provider = context.create("provider", "native")
    core = provider.core_hamiltonian() + np.tensordot(field, provider.multipoles(1), 1)
    provider.core_hamiltonian = lambda spin=0: core
    wavefunction = context.reference(provider, context.job.solver)
    return context.create("analyzer", "multipoles").analyze(wavefunction, provider).dipole


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        ("H2O", {"name": "rhf"}),
        ("NH2", {"name": "uhf"}),
        ("NH2", {"name": "rohf"}),
        ("H2O", {"name": "gks", "functional": "b3lyp", "grid": "coarse"}),
        ("NH2", {"name": "gks", "functional": "pbe", "grid": "coarse"}),
    ],
)
def test_polarizability_is_the_slope_of_the_dipole(name, solver):
    described = job(scrambled(name), basis="6-31g", solver=solver | {"convergence": 1e-9, "stability": "off"})
    tensor = qcframe.run(described | {"analyzers": ["polarizability"]}).analyses["polarizability"]["tensor"]
    field = np.array([3e-4, -2e-4, 4e-4])
    change = (dipole_in_field(described, field) - dipole_in_field(described, -field)) / 2
    assert change == pytest.approx(tensor @ field, abs=1e-7)


def test_polarizability_of_water_matches_pyscf():
    found = analysis("H2O", "polarizability", basis="cc-pvdz")
    assert np.allclose(found["tensor"], np.diag([3.036212, 7.125231, 5.217460]), atol=1e-4)
    assert (found["isotropic"], found["anisotropy"]) == pytest.approx((5.12630, 3.54384), abs=1e-4)


def test_nothing_polarises_without_empty_orbitals():
    assert analysis("He", "polarizability")["isotropic"] == 0


def test_polarizability_refuses_a_correlated_solver():
    with pytest.raises(InputError, match="needs an SCF solver"):
        analysis("H2", "polarizability", solver="mp2")


@pytest.mark.parametrize("analyzer", ["multipoles", "populations", "polarizability", "localized-orbitals"])
def test_a_model_without_integrals_for_it_is_refused(analyzer):
    with pytest.raises(InputError, match="which provider huckel does not have"):
        qcframe.run({"provider": {"name": "huckel", "bonds": [[1, 2]]}, "analyzers": [analyzer]})


def test_dipole_integrals_alone_give_a_dipole():
    provider = qcframe.make_provider(job("H2O"))
    wavefunction, dipoles = provider.context.reference(provider), provider.multipoles(1)

    def first_order_only(order, origin):
        if order != 1:
            raise InputError("only dipoles")
        return dipoles

    provider.multipoles = first_order_only
    found = provider.context.create("analyzer", "multipoles").analyze(wavefunction, provider)
    assert found.dipole[2] < -0.5
    assert (found.quadrupole, found.notes) == (None, ["Provider native has no integrals for the quadrupole."])


def test_every_analysis_has_tables_after_a_checkpoint(tmp_path):
    names = ["koopmans", "multipoles", "populations", "polarizability", "localized-orbitals", "point-group"]
    qcframe.run(job("NH2", *names), output=tmp_path / "radical.h5")
    text = str(qcframe.load(tmp_path / "radical.h5").summary())
    for words in ("HOMO-1", "debye", "Mulliken spin", "Isotropic", "Pipek-Mezey", "2B1"):
        assert words in text
