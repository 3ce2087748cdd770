import sys

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule as g2

import qcframe
from workflow_samples import H2, WATER, Listener, energy_solver

BOHR = 0.529177210903


def scan(molecule, atoms, values, basis="sto-3g", relax=False, **keys):
    workflow = {"name": "scan", "atoms": atoms, "values": values, "relax": relax}
    return qcframe.run({"molecule": molecule, "basis": basis, "workflow": workflow}, **keys)


def geometries(name, atoms, values):
    start, solver = g2(name), energy_solver(lambda _: 0.0)
    geometry = "\n".join(f"{atom.symbol} {atom.x} {atom.y} {atom.z}" for atom in start)
    scan({"geometry": geometry}, atoms, values, solver=solver)
    return start, [Atoms(made.numbers, made.coordinates * BOHR) for made in solver.calls]


def test_uhf_breaks_symmetry_where_it_should_in_any_order():
    values, expected = (
        [3.0, 0.6, 1.4, 0.9, 0.6],
        [-0.99872112546, -1.10689247515, -1.03052585805, -1.11639130044],
    )  # PySCF
    result = scan(H2, [1, 2], values, "cc-pvdz", solver="uhf")
    np.testing.assert_allclose(result.workflow["energies"], [*expected, expected[1]], atol=1e-8)
    assert result.energy == min(result.workflow["energies"])


def test_a_state_found_at_one_point_spreads_to_the_others():
    class TwoStates(qcframe.Solver):
        """From a guess it finds the lower state only at the far end, and does not converge at the near one."""

        name = "two-states"

        def solve(self, provider):
            distance, start = provider.molecule.distances()[0, 1], self.context.start
            lower = start.energy < -1 if start else distance > 7
            orbitals = qcframe.Orbitals([np.eye(2)[::-1] if lower else np.eye(2)], [[0, 1]], [[2, 0]])
            return qcframe.Wavefunction(
                {"all": -2.0 if lower else 0.0}, orbitals, converged=bool(start or distance > 2)
            )

    result = scan(H2, [1, 2], [1, 2, 3, 4], solver=TwoStates)
    assert result.converged and result.workflow["energies"].tolist() == [-2] * 4


def test_an_unconverged_point_is_marked_and_never_the_main_result(tmp_path):
    solver = energy_solver(lambda made: made.distances()[0, 1], converged=lambda made: made.distances()[0, 1] > 2)
    result = scan(H2, [1, 2], [1, 2, 3], solver=solver, output=tmp_path / "h2.h5", title=r"$\not$ math")
    assert not result.converged and result.workflow["converged"].tolist() == [False, True, True]
    assert result.energy == pytest.approx(2 / BOHR)
    assert (tmp_path / "h2.scan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "molecule", [{"geometry": "H 0 0 0\nH 0 0 1.4", "units": "bohr"}, {"geometry": "2 bohr\n\nH 0 0 0\nH 0 0 1.4"}]
)
def test_values_are_in_the_molecules_unit(molecule):
    result = scan(
        molecule, [1, 2], {"start": 1.0, "stop": 1.3, "step": 0.1}, solver=energy_solver(lambda m: m.distances()[0, 1])
    )
    assert result.workflow["energies"] == pytest.approx([1.0, 1.1, 1.2, 1.3]) and result.workflow["unit"] == "bohr"


@pytest.mark.parametrize(
    ("name", "atoms", "values", "rigid_parts"),
    [
        ("C2H6", [1, 2], [1.2, 3.0], [[0, 2, 3, 4], [1, 5, 6, 7]]),
        ("C2H6", [3, 1, 2], [95, 130], [[0, 2, 3, 4], [0, 1, 5, 6, 7]]),
        ("C2H6", [3, 1, 2, 6], [-70, 0, 45], [[0, 1, 2, 3, 4], [0, 1, 5, 6, 7]]),
        ("CO2", [2, 1, 3], [120, 180], [[0, 1], [0, 2]]),
        ("C6H6", [1, 2], [1.5], [[0, 2, 3, 4, 5, 6], [1, 7]]),
    ],
)
def test_the_coordinate_is_set_and_each_side_stays_rigid(name, atoms, values, rigid_parts):
    start, moved = geometries(name, atoms, values)
    for value, made in zip(values, moved, strict=True):
        measure = {2: made.get_distance, 3: made.get_angle, 4: made.get_dihedral}[len(atoms)]
        assert (measure(*(np.array(atoms) - 1)) - value + 1) % 360 == pytest.approx(1, abs=1e-5)
        for part in rigid_parts:
            np.testing.assert_allclose(made[part].get_all_distances(), start[part].get_all_distances(), atol=1e-9)


def test_without_matplotlib_only_the_plot_is_missing(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = scan(H2, [1, 2], [1, 2], output=tmp_path / "h2.h5")
    assert result.converged and list(result.workflow["files"]) == ["scan.xyz"]


def test_a_relaxed_scan_holds_its_angle_and_relaxes_the_bonds():
    """HF/STO-3G water has its minimum, −74.965901 hartree, at 100.03°."""
    result = scan(WATER, [2, 1, 3], [100.03, 120], relax=True)
    assert result.converged and result.energy == pytest.approx(-74.9659012, abs=1e-6)
    last = [step for step in result.steps if step.label.startswith("angle 120")][-1]
    atoms = Atoms(last.molecule.numbers, last.molecule.coordinates)
    assert atoms.get_angle(1, 0, 2) == pytest.approx(120, abs=0.01)
    assert abs(last.gradient[1] @ atoms.get_distance(0, 1, vector=True)) < 3e-4


@pytest.mark.parametrize(
    ("atoms", "values", "message"),
    [
        ([1], [1], "at least 2"),
        ([0, 1], [1], "from 1 to 4"),
        ([1, 5], [1], "atom 5"),
        ([2, 2], [1], "more than once"),
        ([1, 2], [], "0 values"),
        ([1, 2], [1, -1], "positive"),
        ([1, 2], [1, 1e-6], "coincide"),
        ([1, 2], {"start": 1, "stop": 2, "step": -0.1}, "sign"),
        ([1, 2], {"start": 1, "stop": 2, "step": 1e-9}, "10000"),
        ([1, 2, 3], [90, 200], "180"),
        ([1, 2, 3, 4], [60], "in a line"),
    ],
)
def test_bad_input_is_refused_before_any_work(atoms, values, message):
    with pytest.raises(qcframe.InputError, match=message):
        scan({"geometry": "H 0 0 0\nC 0 0 1.06\nC 0 0 2.26\nH 0 0 3.32"}, atoms, values, plugins=[seen := Listener()])
    assert not seen.steps


@pytest.mark.parametrize("angle", [170, 178, 180])
def test_a_relaxed_scan_holds_an_angle_that_is_straight_or_nearly(angle):
    result = scan({"geometry": "N 0 0 0\nH 0 0.85 -0.5\nC 0 0 1.22\nO 0.02 -0.1 2.39"}, [2, 1, 3], [angle], relax=True)
    atoms = Atoms(result.molecule.numbers, result.molecule.coordinates)
    assert result.converged and atoms.get_angle(1, 0, 2) == pytest.approx(angle, abs=1e-3)
    assert abs(result.steps[-1].gradient[1] @ atoms.get_distance(0, 1, vector=True)) < 3e-4


def test_a_relaxed_scan_ends_at_the_linear_minimum():
    result = scan({"geometry": "H 0 1.0 -0.35\nC 0 0 0\nN 0 0 1.15"}, [1, 2, 3], [150, 180], relax=True)
    assert result.workflow["energies"][1] == pytest.approx(-91.67520897, abs=1e-6)  # PySCF
