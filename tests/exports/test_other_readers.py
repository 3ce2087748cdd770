"""What PySCF makes of our files, and what an export says where a reader would go wrong."""

import numpy as np
import pytest
from iodata import load_one
from pyscf.tools import fcidump, molden

import qcframe
from core_samples import WATER
from qcframe import Basis, Molecule, Shell


class Warnings(list):
    @qcframe.hookimpl
    def qcframe_message(self, text, warning):
        self.extend([text] * warning)


def export(result, to, path, **options):
    said = Warnings()
    qcframe.export(result, to, path, plugins=[said], **options)
    return " ".join(said)


def test_molden_has_atomic_numbers_and_cores(tmp_path):
    job = {"molecule": {"geometry": "H 0 0 1.6\nI 0 0 0"}, "basis": "def2-svp", "provider": "pyscf"}
    result, path = qcframe.run(job), tmp_path / "x.molden"
    assert "IOData" in export(result, "molden", path)
    assert [line.split()[2] for line in path.read_text().splitlines()[2:4]] == ["1", "53"]
    mole, _, orbitals, occupations, *_ = molden.load(path)
    assert (mole.ecp, occupations.sum()) == ({"I2": [28, []]}, 26)
    assert orbitals.T @ mole.intor("int1e_ovlp") @ orbitals == pytest.approx(np.eye(mole.nao), abs=1e-8)
    read = load_one(path)
    assert (read.atnums.tolist(), read.atcorenums.tolist()) == ([1, 53], [1, 53])


def test_a_ghost_has_no_nucleus_and_no_core(tmp_path):
    job = {"molecule": {"geometry": "He 0 0 3\n@Ar 0 0 0"}, "basis": {"name": "def2-svp"}}
    assert "PySCF takes a ghost" in export(qcframe.run(job), "molden", tmp_path / "x.molden")
    assert "[core]" not in (tmp_path / "x.molden").read_text()
    assert load_one(tmp_path / "x.molden").atcorenums.tolist() == [2, 0]
    assert molden.load(tmp_path / "x.molden")[0].atom_charges().tolist() == [2, 18]


@pytest.mark.parametrize(("d", "f"), [(True, True), (False, False), (False, True), (True, False)])
def test_the_warning_comes_just_when_pyscf_misreads_the_shells(tmp_path, d, f):
    basis = Basis([Shell(0, 0, (0.8,)), Shell(0, 2, (0.7,), spherical=d), Shell(0, 3, (0.9,), spherical=f)])
    result = qcframe.run({"molecule": Molecule([2], [[0, 0, 0]]), "basis": basis, "provider": "pyscf"})
    said = export(result, "molden", tmp_path / "x.molden")
    mole, _, orbitals, *_ = molden.load(tmp_path / "x.molden")
    right = np.allclose(orbitals.T @ mole.intor("int1e_ovlp") @ orbitals, np.eye(orbitals.shape[1]), atol=1e-8)
    assert right == (d == f) == ("PySCF misreads" not in said)


@pytest.mark.parametrize("restricted", [False, True])
def test_the_warning_comes_just_when_pyscf_misreads_an_fcidump(tmp_path, restricted):
    result = qcframe.run({"molecule": {"geometry": "Li 0 0 0"}, "basis": "6-31g", "provider": "pyscf"})
    said = export(result, "fcidump", tmp_path / "f", restricted=restricted)
    alpha = result.wavefunction.orbitals.coefficients[0]
    expected = np.diag(alpha.T @ qcframe.make_provider(result.job).core_hamiltonian().reshape(-1, 9, 9)[0] @ alpha)
    right = np.allclose(np.diag(fcidump.read(tmp_path / "f", verbose=False)["H1"]), expected, atol=1e-7)
    assert right == restricted == ("PySCF misreads" not in said)


@pytest.mark.parametrize(
    ("job", "options", "exact", "warned"),
    [
        (WATER, {}, 10, False),
        (WATER, {"spin": "difference"}, 0, False),
        (WATER, {"orbital": "homo"}, 1, False),
        (WATER, {"margin": 0.5, "spacing": 0.05}, 10, True),
        (WATER, {"orbital": "lumo", "margin": 0.5}, 1, True),
        ({"molecule": {"geometry": "Kr 0 0 0"}, "basis": "3-21g", "provider": "pyscf"}, {}, 36, True),
    ],
)
def test_a_cube_that_does_not_add_up_is_pointed_out(tmp_path, job, options, exact, warned):
    said = export(qcframe.run(job), "cube", tmp_path / "x.cube", **options)
    cube = load_one(tmp_path / "x.cube").cube
    total = np.sum(cube.data ** (2 if "orbital" in options else 1)) * np.linalg.det(cube.axes)
    assert (abs(total - exact) > 0.02 * max(exact, 1)) == warned
    assert f"{total:.2f}, not {exact}" in said if warned else not said
