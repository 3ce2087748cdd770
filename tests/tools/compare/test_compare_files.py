import numpy as np
import pytest
from pyscf import ao2mo, gto
from pyscf.tools import fcidump

import qcframe
from qcframe.compare import compare_files

WATER = "O 0 0 0.119262; H 0 0.763239 -0.477047; H 0 -0.763239 -0.477047"


@pytest.fixture(scope="module")
def water():
    mean_field = gto.M(atom=WATER, basis="sto-3g", verbose=0).RHF().run()
    c = mean_field.mo_coeff
    return c.T @ mean_field.get_hcore() @ c, ao2mo.restore(1, ao2mo.full(mean_field.mol, c), 7)


def written(path, h, eri, electrons=10, constant=9.0):
    fcidump.from_integrals(path, h, ao2mo.restore(8, eri, len(h)), len(h), electrons, constant)
    return path


def rotated(h, eri):
    u = np.linalg.qr(np.random.default_rng(0).normal(size=h.shape))[0]
    return u.T @ h @ u, np.einsum("pqrs,pi,qj,rk,sl->ijkl", eri, u, u, u, u, optimize=True)


def nudged(eri, index, amount):
    packed = ao2mo.restore(8, eri, 7).copy()
    packed[index] += amount
    return ao2mo.restore(1, packed, 7)


def test_rotated_orbitals_agree(water, tmp_path):
    assert compare_files(written(tmp_path / "a", *water), written(tmp_path / "b", *rotated(*water))).agree


@pytest.mark.parametrize("index", range(0, 406, 45))
def test_one_wrong_integral_shows_through_a_rotation(water, tmp_path, index):
    h, eri = water
    wrong = written(tmp_path / "b", *rotated(h, nudged(eri, index, 1e-7)))
    assert not compare_files(written(tmp_path / "a", h, eri), wrong).agree


def test_in_the_same_orbitals_the_wrong_integral_is_named(water, tmp_path):
    h, eri = water
    comparison = compare_files(written(tmp_path / "a", h, eri), written(tmp_path / "b", h, nudged(eri, 1, 2e-8)))
    (row,) = [row for row in comparison.pairs[0].differences if row.quantity == "two-electron"]
    assert not comparison.agree and row.worst[0].name == "(2, 1 | 1, 1)"


@pytest.mark.parametrize("memory", ["1GB", "40KB"])
def test_rotating_only_the_one_electron_part_disagrees(water, tmp_path, memory):
    h, eri = water
    files = written(tmp_path / "a", h, eri), written(tmp_path / "b", rotated(h, eri)[0], eri)
    rows = compare_files(*files, memory=memory).pairs[0].differences
    assert {row.quantity: row.agree for row in rows}.items() >= {
        ("core Hamiltonian spectrum", True),
        ("mean-field spectrum", False),
    }


@pytest.mark.parametrize(
    ("change", "quantity"), [({"electrons": 8}, "electrons"), ({"constant": 9.1}, "constant energy")]
)
def test_counts_and_constant_matter(water, tmp_path, change, quantity):
    pair = compare_files(written(tmp_path / "a", *water), written(tmp_path / "b", *water, **change)).pairs[0]
    assert [row.quantity for row in pair.differences if not row.agree] == [quantity]


def test_different_sizes_disagree_with_a_reason(water, tmp_path):
    h, eri = water
    smaller = written(tmp_path / "b", h[:6, :6], eri[:6, :6, :6, :6].copy())
    pair = compare_files(written(tmp_path / "a", h, eri), smaller).pairs[0]
    assert not pair.agree and "active space" in pair.findings[0].text


def test_a_checkpoint_agrees_with_restricted_and_unrestricted_files(tmp_path):
    job = {"molecule": {"geometry": WATER, "charge": 1}, "basis": "sto-3g", "store_integrals": True}
    result = qcframe.run(job, output=tmp_path / "a.h5")
    qcframe.export(result, "fcidump", tmp_path / "b")
    qcframe.export(result, "fcidump", tmp_path / "c", restricted=True)
    assert compare_files(tmp_path / "a.h5", tmp_path / "b", tmp_path / "c").agree


def test_rounding_to_ten_decimals_is_no_disagreement(water, tmp_path):
    rounded = [np.round(array, 10) for array in rotated(*water)]
    assert compare_files(written(tmp_path / "a", *water), written(tmp_path / "b", *rounded)).agree
