"""Each format is read back by another library, which rebuilds the overlap and the orbitals by itself."""

import json

import numpy as np
import pytest
from iodata import load_one
from iodata.basis import MolecularBasis
from iodata.basis import Shell as TheirShell
from iodata.convert import CCA_CONVENTIONS
from iodata.overlap import compute_overlap
from pyscf import gto
from qcelemental.models import AtomicResult, FailedOperation

import qcframe
from core_samples import GEOMETRY, H2_FCIDUMP, WATER, WATER_ENERGY
from qcframe import Basis, InputError, Molecule, Shell

pytestmark = pytest.mark.filterwarnings("error::iodata.utils.LoadWarning")  # it warns when it has to mend a file

SKEW = Molecule([1, 1, 2], [[0, 0.1, 0.2], [0.9, -0.7, 1.0], [-1.1, 0.4, 1.3]], ghosts=[0, 0, 1])


def high_shells(**spherical):
    """Not grouped by atom, and not normalised."""
    shells = [Shell(atom, 0, (0.4, 1.5), (3.0, 1.0)) for atom in range(3)]
    shells += [Shell(l % 3, l, (0.8,), spherical=spherical.get("spdfg"[l], True)) for l in range(1, 5)]
    return Basis([*shells, Shell(0, 2, (0.3,), spherical=spherical.get("second_d", spherical.get("d", True)))])


class Orthonormal(qcframe.Solver):
    """Orbitals in which every function takes part, with no two-electron integrals to compute."""

    name = "orthonormal"

    def solve(self, provider):
        values, vectors = np.linalg.eigh(provider.overlap())
        occupations = 2.0 * (np.arange(len(values)) == 0)
        return qcframe.Wavefunction({"none": 0}, qcframe.Orbitals([vectors / np.sqrt(values)], [values], [occupations]))


JOBS = {
    "cartesian-d": WATER | {"basis": "6-31g*"},
    "spherical-d-uhf": {
        "molecule": {"geometry": GEOMETRY, "charge": 1},
        "basis": {"name": "6-31g*", "functions": "spherical"},
    },
    "rohf": WATER | {"molecule": {"geometry": GEOMETRY, "charge": 1}, "solver": "rohf"},
    **{
        name: {"molecule": SKEW, "basis": high_shells(**flags), "provider": "pyscf", "solver": Orthonormal}
        for name, flags in {
            "spherical-g": {},
            "cartesian-g": {"d": False, "f": False, "g": False},
            "6d7f": {"d": False},
            "5d10f": {"f": False},
            "both-kinds-of-d": {"second_d": False},
        }.items()
    },
}


@pytest.fixture(scope="module", params=JOBS)
def result(request):
    return qcframe.run(JOBS[request.param])


def assert_orthonormal(coefficients, overlap):
    assert np.allclose(coefficients.T @ overlap @ coefficients, np.eye(coefficients.shape[1]), atol=1e-7, rtol=0)


def test_iodata_reads_molden(result, tmp_path):
    qcframe.export(result, "molden", tmp_path / "x.molden")
    read, orbitals = load_one(tmp_path / "x.molden"), result.wavefunction.orbitals
    assert np.allclose(read.atcoords, result.molecule.coordinates, atol=1e-11, rtol=0)
    assert np.array_equal(read.atcorenums, result.molecule.nuclear_charges)
    assert np.allclose(read.mo.energies, orbitals.energies.ravel(), atol=1e-9, rtol=0)
    assert (read.mo.occsa.sum(), read.mo.occsb.sum()) == pytest.approx(result.n_electrons)
    overlap = compute_overlap(read.obasis, read.atcoords)
    assert_orthonormal(read.mo.coeffsa, overlap)
    assert_orthonormal(read.mo.coeffsb, overlap)


def test_qcelemental_reads_qcschema(result, tmp_path):
    qcframe.export(result, "qcschema", tmp_path / "x.json")
    read = AtomicResult(**json.loads((tmp_path / "x.json").read_text()))
    assert (read.return_result, read.success) == (result.energy, True)
    assert read.molecule.real.tolist() == (~result.molecule.ghosts).tolist()
    assert read.wavefunction.scf_occupations_a.sum() == result.n_electrons[0]
    basis = read.wavefunction.basis
    shells = [
        TheirShell(
            atom,
            s.angular_momentum,
            ["p" if s.harmonic_type == "spherical" else "c"],
            s.exponents,
            np.transpose(s.coefficients),
        )
        for atom, name in enumerate(basis.atom_map)
        for s in basis.center_data[name].electron_shells
    ]
    overlap = compute_overlap(MolecularBasis(shells, CCA_CONVENTIONS, "L2"), read.molecule.geometry)
    scale = np.concatenate([cca_norms(shell) for shell in shells]) / np.sqrt(np.diag(overlap))
    assert_orthonormal(read.wavefunction.scf_orbitals_a, overlap * np.outer(scale, scale))


def cca_norms(shell):
    """In the CCA standard, every Cartesian function of a shell has the factor that normalises x^l."""
    l, moments = shell.angmoms[0], [1, 1, 3, 15, 105]
    if shell.kinds[0] == "p":
        return np.ones(2 * l + 1)
    return np.sqrt(
        [np.prod([moments[label.count(x)] for x in "xyz"]) / moments[l] for label in CCA_CONVENTIONS[l, "c"]]
    )


@pytest.mark.parametrize("change", [{"basis": "lanl2dz", "provider": "pyscf"}, {"provider": "extended-huckel"}])
def test_core_electrons_are_declared(tmp_path, change):
    result = qcframe.run({"molecule": {"geometry": "Cl 0 0 0\nH 0 0 1.3"}, **change})
    qcframe.export(result, "qcschema", tmp_path / "x.json")
    qcframe.export(result, "molden", tmp_path / "x.molden")
    read = AtomicResult(**json.loads((tmp_path / "x.json").read_text()))
    assert [centre.ecp_electrons for centre in read.wavefunction.basis.center_data.values()] == [10, 0]
    assert "[core]\n1 : 10\n[MO]" in (tmp_path / "x.molden").read_text()


def test_qcschema_follows_the_driver_and_reports_failure(tmp_path):
    gradient = qcframe.run(WATER, workflow="gradient")
    qcframe.export(gradient, "qcschema", tmp_path / "x.json", orbitals=False)
    read = AtomicResult(**json.loads((tmp_path / "x.json").read_text()))
    assert np.array_equal(read.return_result, gradient.workflow["gradient"])
    assert read.properties.scf_total_energy == pytest.approx(WATER_ENERGY, abs=1e-8)
    assert read.wavefunction is None
    qcframe.export(qcframe.run(WATER, solver={"name": "rhf", "max_iterations": 1}), "qcschema", tmp_path / "x.json")
    failure = FailedOperation(**json.loads((tmp_path / "x.json").read_text())).convert_v(2)
    assert (failure.success, failure.error.error_type) == (False, "convergence_error")


@pytest.fixture(scope="module")
def cation():
    """Ours, and PySCF's on the same atoms, with Cartesian d functions."""
    ours = qcframe.run(WATER | {"basis": "6-31g*"}, charge=1)
    theirs = gto.M(atom=GEOMETRY, basis="6-31g*", cart=True, charge=1, spin=1, verbose=0).UHF().run(conv_tol=1e-12)
    return ours, theirs


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, lambda alpha, beta: (alpha[:, :5] ** 2).sum(1) + (beta[:, :4] ** 2).sum(1)),
        ({"spin": "difference"}, lambda alpha, beta: (alpha[:, :5] ** 2).sum(1) - (beta[:, :4] ** 2).sum(1)),
        ({"orbital": "HOMO-1"}, lambda alpha, beta: alpha[:, 3]),
        ({"orbital": "lumo", "spin": "beta"}, lambda alpha, beta: beta[:, 4]),
        ({"orbital": "17"}, lambda alpha, beta: alpha[:, 16]),
    ],
)
def test_cube_values_are_pyscfs(cation, tmp_path, options, expected):
    ours, theirs = cation
    qcframe.export(ours, "cube", tmp_path / "x.cube", spacing=0.4567891, margin=2, **options)
    read = load_one(tmp_path / "x.cube")
    points = read.cube.origin + np.array(list(np.ndindex(read.cube.shape))) @ read.cube.axes
    wanted = expected(*(theirs.mol.eval_gto("GTOval", points) @ theirs.mo_coeff))
    found = read.cube.data.ravel()
    assert np.allclose(found * np.sign(found @ wanted) if "orbital" in options else found, wanted, atol=2e-5, rtol=2e-5)
    assert read.atnums.tolist() == [8, 1, 1]


def test_a_cube_needs_no_more_than_the_stored_basis(tmp_path):
    result = qcframe.run({"molecule": {"geometry": "H 0 0 0\nH 0 0 0.74"}, "provider": "extended-huckel"})
    qcframe.export(result, "cube", tmp_path / "x.cube", spacing=0.3)
    assert load_one(tmp_path / "x.cube").cube.data.sum() * 0.3**3 == pytest.approx(2, abs=2e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"orbital": 0}, "1 to 7"),
        ({"orbital": "lumo+2"}, "1 to 7"),
        ({"orbital": "somo"}, "homo-1"),
        ({"orbital": 1, "spin": "difference"}, "alpha or beta"),
        ({"spacing": 0.001}, "memory"),
    ],
)
def test_impossible_cubes_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        qcframe.export(qcframe.run(WATER), "cube", tmp_path / "x.cube", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("to", ["molden", "cube", "qcschema"])
def test_a_result_with_no_molecule_is_refused(tmp_path, to):
    (tmp_path / "FCIDUMP").write_text(H2_FCIDUMP)
    with pytest.raises(InputError, match=f"{to} needs a molecule.*fcidump"):
        qcframe.export(qcframe.run(tmp_path / "FCIDUMP"), to, tmp_path / "x")
