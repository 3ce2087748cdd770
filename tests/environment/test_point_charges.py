"""point-charges against PySCF's QM/MM, finite differences and bad files."""

import numpy as np
import pytest
from pyscf import mp, qmmm

import qcframe
from qcframe.units import ANGSTROM_PER_BOHR
from scf_samples import job, pyscf_method

WATER = "O 0.01 0.02 0.1\nH 0.03 0.80 -0.45\nH -0.05 -0.72 -0.52"
ROWS = np.array([[2.9, 0.3, 0.1, -0.834], [3.4, 1.0, 0.5, 0.417], [3.4, -0.5, 0.3, 0.417]])


def among(rows, case=None, **options):
    return (case or job(WATER)) | {"terms": [{"name": "point-charges", "charges": rows, **options}]}


def peer_for(case, rows):
    return qmmm.mm_charge(pyscf_method(case), rows[:, :3] / ANGSTROM_PER_BOHR, rows[:, 3], unit="bohr").run()


@pytest.mark.parametrize("provider", ["native", "pyscf"])
@pytest.mark.parametrize("case", [job(WATER), job(WATER, solver="uhf", charge=1)], ids=["rhf", "uhf"])
def test_energy_gradient_and_forces_are_pyscfs(provider, case):
    random = np.random.default_rng(0)
    directions = random.normal(size=(2000, 3))
    positions = directions / np.linalg.norm(directions, axis=1, keepdims=True) * random.uniform(4, 25, (2000, 1))
    rows = np.column_stack([positions, random.uniform(-0.2, 0.2, 2000)])
    peer = peer_for(case, rows)
    slopes, density = peer.nuc_grad_method(), peer.make_rdm1()
    result = qcframe.run(among(rows, case), provider=provider, workflow="gradient")
    assert result.energy == pytest.approx(peer.e_tot, abs=1e-8)
    assert result.workflow["gradient"] == pytest.approx(slopes.kernel(), abs=1e-6)
    assert len(result.steps) == 1
    forces = -slopes.grad_hcore_mm(density.reshape(-1, *density.shape[-2:]).sum(axis=0)) - slopes.grad_nuc_mm()
    assert result.analyses["point-charges"]["forces"] == pytest.approx(forces, abs=1e-7)


@pytest.mark.parametrize(
    "case",
    [
        job(WATER + "\n@He 2.9 0.3 0.1", solver="rohf", charge=1),
        job(WATER, solver="gks", functional="b3lyp", grid="coarse")
        | {"provider": {"name": "native", "fitting": "auto"}},
        job("I 0 0 0\nH 0.2 0.1 1.6", "def2-svp") | {"provider": "pyscf"},
    ],
    ids=["rohf and a ghost under a charge", "fitted kohn-sham", "core potential"],
)
def test_the_forces_on_everything_balance_and_are_the_energys_slope(case):
    result = qcframe.run(among(ROWS, case), workflow="gradient")
    forces, way = result.analyses["point-charges"]["forces"], np.random.default_rng(1).normal(size=(3, 3))
    assert forces.sum(axis=0) == pytest.approx(result.workflow["gradient"].sum(axis=0), abs=1e-6)
    shift = np.pad(1e-3 * ANGSTROM_PER_BOHR * way, ((0, 0), (0, 1)))
    ahead, behind = (qcframe.run(among(ROWS + sign * shift, case)).energy for sign in (1, -1))
    assert -np.vdot(forces, way) == pytest.approx((ahead - behind) / 2e-3, abs=1e-6)


def test_mp2_feels_the_charges_but_gives_no_forces_on_them():
    result = qcframe.run(among(ROWS), solver="mp2")
    assert result.energy == pytest.approx(mp.MP2(peer_for(job(WATER), ROWS)).run().e_tot, abs=1e-8)
    assert result.analyses["point-charges"]["forces"] is None


def test_the_charges_have_the_geometrys_unit_unless_they_have_their_own():
    expected, molecule = qcframe.run(among(ROWS)), qcframe.make_provider(job(WATER)).molecule
    in_bohr = ROWS / [*[ANGSTROM_PER_BOHR] * 3, 1]
    for case in among(in_bohr) | {"molecule": molecule}, among(in_bohr, units="bohr"):
        assert qcframe.run(case).energy == pytest.approx(expected.energy, abs=1e-10)


def from_file(tmp_path, text, **options):
    (tmp_path / "charges.txt").write_text(text)
    term = {"name": "point-charges", "file": tmp_path / "charges.txt", **options}
    return job(WATER, "sto-3g") | {"terms": [term]}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# one\n3.0 0.5 0.0 -0.5\n", {}),
        ('"q";"x";"y";"z"\r\n-0,5;3,0;0,5;0,0\r\n', {}),
        ("X,Y,Z,Charge\n3.0,0.5,0.0,-5D-1", {}),
        ("1\n-0.5 3.0 0.5 0.0\n", {"columns": "qxyz"}),
    ],
)
def test_files(tmp_path, text, options):
    expected = qcframe.run(among([[3.0, 0.5, 0.0, -0.5]], job(WATER, "sto-3g"))).energy
    assert qcframe.run(from_file(tmp_path, text, **options)).energy == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n-0.5 3.0 0.5 0.0\n", "line 1.*ORCA"),
        ("2\n-0.5 3.0 0.5 0.0\n", "the count is 2, but 1"),
        ("3 0 0 1\nO 3 1 0 -1\n", "line 2.*not four numbers"),
        ("3 0 0 nan\n", "not four numbers"),
        ("# none\n", "has 0 charges"),
        ("3 0 0 1\n0.03 0.80 -0.45 0.4\n", "charge 2 is 0.000 Å from atom 2"),
        ("3e300 0 0 1\n", "within"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    with pytest.raises(qcframe.InputError, match=message):
        qcframe.run(from_file(tmp_path, text))


def test_a_charge_inside_an_atom_draws_a_warning():
    assert "same unit" in qcframe.run(among([[0.1, 0.1, 0.1, 0.1]])).warnings[0]


@pytest.mark.parametrize("workflow", [None, "gradient"])
def test_a_checkpoint_is_not_taken_up_with_other_charges(tmp_path, workflow):
    case, output = from_file(tmp_path, "3 0 0 -0.5"), tmp_path / "job.h5"
    first = qcframe.run(case, output=output, workflow=workflow)
    assert qcframe.run(case, output=output, workflow=workflow, resume=True).energy == first.energy
    assert "polarizability" in qcframe.analyze(output, "polarizability").analyses
    from_file(tmp_path, "3 0 0 0.5")
    with pytest.raises(qcframe.InputError, match="changed: terms"):
        qcframe.run(case, output=output, workflow=workflow, resume=True)
    with pytest.raises(qcframe.InputError, match="terms read is gone, or has changed"):
        qcframe.analyze(output, "polarizability")
