"""Grids against integrals known in closed form."""

import numpy as np
import pytest
from scipy import integrate

from qcframe import Basis, InputError, Molecule, Resources, Shell
from qcframe.blocks.grids.lebedev import SIZES, lebedev_rule
from qcframe.blocks.grids.partition import Partition
from qcframe.integrals import GridSize, MolecularGrid
from qcframe_dft.grid_sizes import NAMED_GRIDS

SULFUR_DIOXIDE = Molecule([16, 8, 8], [[0.1, 0.2, 0.7], [0.3, 2.4, -0.7], [-0.4, -2.4, -0.6]])


def grid_of(molecule, size, exponent=0.3, memory=None):
    basis = Basis([Shell(atom, 0, [exponent]) for atom in range(molecule.n_atoms)])
    return MolecularGrid(molecule, basis, size, Resources.choose(2, memory))


def gaussians_error(grid, centres, exponent):
    points, weights, _ = map(np.concatenate, zip(*grid.blocks, strict=True))
    values = (exponent / np.pi) ** 1.5 * np.exp(-exponent * ((points - centres[:, None]) ** 2).sum(axis=2))
    return np.abs(values @ weights - 1).max()


@pytest.mark.parametrize(("name", "tolerance"), [("coarse", 2e-4), ("default", 5e-6), ("fine", 1e-7)])
@pytest.mark.parametrize("exponent", [0.4, 3, 100])
def test_named_grids_integrate_gaussians(name, tolerance, exponent):
    grid = grid_of(SULFUR_DIOXIDE, NAMED_GRIDS[name])
    assert gaussians_error(grid, SULFUR_DIOXIDE.coordinates, exponent) < tolerance


def test_grid_reaches_as_far_as_diffuse_functions():
    atom = Molecule([1], [[0, 0, 0]])
    assert gaussians_error(grid_of(atom, NAMED_GRIDS["default"], 0.001), atom.coordinates, 0.002) < 1e-6


def test_a_ghost_on_top_of_an_atom_adds_no_points():
    atom = Molecule([2, 2], np.zeros((2, 3)), ghosts=[True, False])
    grid = grid_of(atom, GridSize.uniform(40, 26))
    assert (grid.size, grid.atoms.tolist()) == (40 * 26, [1])
    assert gaussians_error(grid, atom.coordinates, 1) < 1e-8


def test_leaving_out_distant_atoms_changes_no_share():
    random = np.random.default_rng(0)
    centres = np.arange(40)[:, None] * [2.5, 0, 0] + random.normal(size=(40, 3)) / 2
    partition = Partition(centres, random.integers(1, 36, 40))
    points, owners = centres[20] + random.normal(size=(60, 3)), random.integers(18, 23, 60)
    with_every_atom = partition.shares(np.vstack([points, centres]), np.r_[owners, 0:40])
    assert with_every_atom[60:] == pytest.approx(1)
    assert partition.shares(points, owners) == pytest.approx(with_every_atom[:60], abs=1e-12)
    assert sum(partition.shares(points, np.full(60, atom)) for atom in range(40)) == pytest.approx(1, abs=1e-14)


def test_a_grid_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="the integration grid needs"):
        grid_of(SULFUR_DIOXIDE, GridSize.uniform(2000, 5810), memory="100MB")


def test_table_of_lebedev_sizes():
    assert {order: len(integrate.lebedev_rule(order)[1]) for order in SIZES} == SIZES


def test_lebedev_cache_is_used_mended_and_optional(tmp_path, monkeypatch):
    load, expected = lebedev_rule.__wrapped__, np.vstack(integrate.lebedev_rule(7)).T
    monkeypatch.setenv("QCFRAME_CACHE", str(tmp_path))
    assert np.array_equal(load(7), expected)
    (path,) = (tmp_path / "lebedev").iterdir()
    path.write_bytes(b"\1" + path.read_bytes()[1:])
    assert np.array_equal(load(7), expected)
    with monkeypatch.context() as without_scipy:
        without_scipy.delattr(integrate, "lebedev_rule")
        assert np.array_equal(load(7), expected)
    monkeypatch.setenv("QCFRAME_CACHE", str(path))
    assert np.array_equal(load(7), expected)
