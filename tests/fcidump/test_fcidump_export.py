import re

import numpy as np
import pytest
from pyscf import fci, gto, mcscf
from pyscf.tools import fcidump

import qcframe

WATER = "O 0 0 0.119262; H 0 0.763239 -0.477047; H 0 -0.763239 -0.477047"


def run(basis="6-31g", solver=None, **molecule):
    return qcframe.run({"molecule": {"geometry": WATER, **molecule}, "basis": basis, "solver": solver})


def determinant(path):
    return qcframe.run({"provider": {"name": "fcidump", "file": path}, "solver": "determinant"})


def assert_symmetry_is_obeyed(path):
    text = path.read_text()
    irreps = np.array([0, *(int(label) - 1 for label in re.search(r"ORBSYM=([\d,]+),", text)[1].split(","))])
    rows = np.loadtxt(text.partition("&END")[2].splitlines())
    forbidden = np.bitwise_xor.reduce(irreps[rows[:, 1:].astype(int)], axis=1) != 0
    assert irreps.any() and not forbidden.any()


@pytest.mark.parametrize("frozen", [0, 1])
def test_pyscf_reads_back_the_same_energy(tmp_path, frozen):
    result = run("6-31g*")
    qcframe.export(result, "fcidump", tmp_path / "f", frozen=frozen)
    assert result.energy == pytest.approx(-76.00980914959, abs=1e-8)  # PySCF 2.15
    mean_field = fcidump.to_scf(tmp_path / "f", molpro_orbsym=True).set(verbose=0, chkfile=None, conv_tol=1e-11)
    assert mean_field.kernel() == pytest.approx(result.energy, abs=1e-9)
    assert_symmetry_is_obeyed(tmp_path / "f")


@pytest.mark.parametrize(
    ("options", "listed"), [({"frozen": 3, "active": 4}, [4, 5, 6, 7]), ({"active": [3, 5, 6, 8]}, [3, 5, 6, 8])]
)
def test_an_active_space_has_the_casci_energy_of_pyscf(tmp_path, options, listed):
    qcframe.export(run(), "fcidump", tmp_path / "f", **options)
    data = fcidump.read(tmp_path / "f", verbose=False)
    energy = fci.direct_spin1.kernel(data["H1"], data["H2"], data["NORB"], data["NELEC"], ecore=data["ECORE"])[0]
    casci = mcscf.CASCI(gto.M(atom=WATER, basis="6-31g", verbose=0).RHF().run(conv_tol=1e-12), 4, 4)
    assert energy == pytest.approx(casci.kernel(casci.sort_mo(listed))[0], abs=1e-6)


@pytest.mark.parametrize("solver", ["uhf", "rohf"])
@pytest.mark.parametrize("frozen", [0, 2])
def test_open_shells_keep_their_energy(tmp_path, solver, frozen):
    result = run(solver=solver, charge=1)
    qcframe.export(result, "fcidump", tmp_path / "f", frozen=frozen)
    assert ("IUHF=1" in (tmp_path / "f").read_text()) == (solver == "uhf")
    assert "ISYM=2" in (tmp_path / "f").read_text()  # the cation is 2B1
    assert determinant(tmp_path / "f").energy == pytest.approx(result.energy, abs=1e-9)
    assert_symmetry_is_obeyed(tmp_path / "f")


def test_a_file_exports_again_compressed(tmp_path):
    result = run("sto-3g", charge=1)
    qcframe.export(result, "fcidump", tmp_path / "f")
    qcframe.export(qcframe.run(tmp_path / "f"), "fcidump", tmp_path / "g.gz")
    assert (tmp_path / "g.gz").read_bytes().startswith(b"\x1f\x8b")
    assert determinant(tmp_path / "g.gz").energy == pytest.approx(result.energy, abs=1e-8)


def test_orbsym_follows_atoms_that_break_the_symmetry_in_opposite_ways(tmp_path):
    oxygen = {"geometry": "O 0 0 0; O 0 0 1.246", "multiplicity": 3}
    solver = {"name": "rohf", "convergence": 1e-10}  # a soft mode leaves the symmetry impure at the default
    qcframe.export(qcframe.run({"molecule": oxygen, "basis": "6-31g", "solver": solver}), "fcidump", tmp_path / "f")
    assert len(set(re.search(r"ORBSYM=([\d,]+),", (tmp_path / "f").read_text())[1].split(","))) >= 3
    assert_symmetry_is_obeyed(tmp_path / "f")
