import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.calculators.calculator import SCFError
from ase.optimize import BFGS
from ase.units import Bohr, Hartree
from pyscf import gto

import qcframe
from qcframe_ase import QCFrame
from workflow_samples import WATER_DIPOLE, WATER_ENERGY, WATER_GRADIENT


@pytest.fixture
def water():
    return Atoms("OH2", [(0.01, 0.02, 0.1), (0.03, 0.80, -0.45), (-0.05, -0.72, -0.52)])


def test_energy_forces_and_dipole(water):
    water.calc = QCFrame(basis="6-31g")
    assert water.get_potential_energy() / Hartree == pytest.approx(WATER_ENERGY, abs=1e-8)
    np.testing.assert_allclose(water.get_dipole_moment() / Bohr, WATER_DIPOLE, atol=1e-5)
    np.testing.assert_allclose(-water.get_forces() * Bohr / Hartree, WATER_GRADIENT, atol=2e-7)


def test_an_ase_optimiser_finds_the_minimum(water, tmp_path):
    water.calc = QCFrame(basis="sto-3g", solver={"name": "rhf"})
    with BFGS(water, logfile=None, trajectory=str(tmp_path / "water.traj")) as optimizer:
        assert optimizer.run(fmax=0.005, steps=30)
    assert water.get_potential_energy() / Hartree == pytest.approx(-74.9659012, abs=1e-6)
    assert water.get_angle(1, 0, 2) == pytest.approx(100.03, abs=0.1)


def test_charge_and_spin_come_from_the_atoms_unless_given():
    def expected(**state):
        return qcframe.run({"molecule": {"geometry": "C 0 0 0", **state}, "basis": "sto-3g"}).energy * Hartree

    carbon, calculator = molecule("C"), QCFrame(basis="sto-3g")
    assert calculator.get_potential_energy(carbon) == pytest.approx(expected(multiplicity=3), abs=1e-6)
    assert calculator.get_potential_energy(Atoms("C", charges=[1])) == pytest.approx(expected(charge=1), abs=1e-6)
    calculator.set(charge=2, multiplicity=1)
    assert calculator.get_potential_energy(carbon) == pytest.approx(expected(charge=2), abs=1e-6)


def test_an_unconverged_energy_is_an_error(water):
    with pytest.raises(SCFError), pytest.warns(UserWarning, match="did not converge"):
        QCFrame(basis="sto-3g", solver={"name": "rhf", "max_iterations": 1}).get_potential_energy(water)


def test_bad_input_is_refused(water):
    with pytest.raises(qcframe.InputError, match="'basis'"):
        QCFrame(bassis="sto-3g")
    with pytest.raises(qcframe.InputError, match="whole"):
        QCFrame(basis="sto-3g", charge=0.5).get_potential_energy(water)
    water.pbc = True
    with pytest.raises(qcframe.InputError, match="periodic"):
        QCFrame(basis="sto-3g").get_potential_energy(water)


def test_charge_and_spin_come_from_info_even_when_it_changes(tmp_path):
    (tmp_path / "li.xyz").write_text("1\ncharge=1 multiplicity=1\nLi 0 0 0\n")
    atoms = ase.io.read(tmp_path / "li.xyz")
    atoms.calc = QCFrame(basis="sto-3g")
    for charge, multiplicity in (1, 1), (1, 3), (0, 2):
        atoms.info.update(charge=charge, multiplicity=multiplicity)
        expected = gto.M(atom="Li", basis="sto-3g", charge=charge, spin=multiplicity - 1, verbose=0).UHF().kernel()
        assert atoms.get_potential_energy() / Hartree == pytest.approx(expected, abs=1e-6)
    atoms.info = {"spin": 2}
    with pytest.warns(UserWarning, match="multiplicity"):
        atoms.get_potential_energy()


def test_a_dipole_without_correlation_is_mentioned(water):
    water.calc = QCFrame(basis="sto-3g", solver="mp2")
    with pytest.warns(UserWarning, match="reference"):
        water.get_dipole_moment()
