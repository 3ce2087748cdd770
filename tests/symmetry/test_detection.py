"""Point groups of geometries, and the species of their vibrations."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from qcframe import Basis, InputError, Shell
from qcframe_symmetry import find_symmetry, point_group
from qcframe_symmetry.command import command
from symmetry.shapes import atoms_of, geometry, molecule, ring, scrambled

NAMES = ["C1", "Cs", "Ci", "T", "Td", "Th", "O", "Oh", "I", "Ih"]
for n in (2, 3, 4, 5, 6, 9):
    NAMES += [f"C{n}", f"C{n}v", f"C{n}h", f"D{n}", f"D{n}h", f"D{n}d", f"S{2 * n}"]

# Herzberg, Infrared and Raman Spectra (1945), with Mulliken's axes for C2v and D2h.
VIBRATIONS = {
    "H2O": ("C2v", "A1 A1 B2", "A1 B2"),
    "H2CO": ("C2v", "A1 A1 A1 B1 B2 B2", "A1 A1 B2"),
    "NH3": ("C3v", "A1 A1 E E", "A1 E"),
    "BF3": ("D3h", "A1' E' E' A2''", "A1' E'"),
    "C2H4": ("D2h", "Ag Ag Ag B2g B3g B3g Au B1u B1u B2u B2u B3u", "Ag Ag B3g B1u B2u"),
    "C3H4_D2d": ("D2d", "A1 A1 A1 B1 B2 B2 B2 E E E E", "A1 A1 B2 B2 E"),
    "C2H6": ("D3d", "A1g A1g A1g Eg Eg Eg A1u A2u A2u Eu Eu Eu", "A1g A1g Eg A2u Eu"),
    "CH4": ("Td", "A1 E T2 T2", "A1 T2"),
    "SF6": ("Oh", "A1g Eg T2g T1u T1u T2u", "A1g Eg T1u"),
    "XeF4": ("D4h", "A1g B1g B2g A2u B2u Eu Eu", "A1g B1g Eu"),
    "BrF5": ("C4v", "A1 A1 A1 B1 B1 B2 E E E", "A1 A1 B1 E"),
    "PF5": ("D3h", "A1' A1' E' E' E' A2'' A2'' E''", "A1' A1' E' A2''"),
    "CO2": ("Dinfh", "Sigma_g+ Sigma_u+ Pi_u", "Sigma_g+ Sigma_u+"),
    "C2H2": ("Dinfh", "Sigma_g+ Sigma_g+ Pi_g Sigma_u+ Pi_u", "Sigma_g+ Sigma_g+ Sigma_u+"),
    "HCN": ("Cinfv", "Sigma+ Sigma+ Pi", "Sigma+ Sigma+"),
    "Ne": ("Kh", "", ""),
}


def spelt_out(counts):
    return " ".join(irrep for irrep, count in counts.items() for _ in range(count))


def orbit(name):
    """Four atoms in general positions, with all their images."""
    seeds = {"C": (3.1, 0.9, 0.5), "N": (1.3, 4.6, 2.2), "O": (-2.0, 1.7, 6.9), "H": (7.7, -3.1, 4.4)}
    return [(symbol, *position) for symbol, seed in seeds.items() for position in point_group(name).operations @ seed]


@pytest.mark.parametrize("name", NAMES)
def test_every_group_is_found_in_any_orientation(name):
    found = find_symmetry(molecule(scrambled(orbit(name), seed=len(name))))
    assert found.group.name == name
    positions = found.molecule.coordinates - found.molecule.coordinates.mean(axis=0)
    assert np.allclose(positions @ found.operations.mT, positions[found.permutations], atol=1e-3)


@pytest.mark.parametrize("name", VIBRATIONS)
@pytest.mark.parametrize("seed", range(3))
def test_vibrations_and_stretches(name, seed):
    found = find_symmetry(molecule(scrambled(name, seed)))
    assert (found.group.name, spelt_out(found.vibrations()), spelt_out(found.stretches())) == VIBRATIONS[name]
    assert found.looser is None


def test_buckminsterfullerene():
    found = find_symmetry(molecule(scrambled("C60")), 0.05)
    assert list(found.vibrations().values()) == [2, 3, 4, 6, 8, 1, 4, 5, 6, 7]
    assert found.group.infrared_active == ("T1u",)
    assert found.group.raman_active == ("Ag", "Hg")


def test_axes_do_not_depend_on_orientation_when_no_atom_lies_on_them():
    for atoms in (orbit("D2h"), orbit("D4h"), orbit("C2v"), orbit("C6v"), orbit("D2")):
        shapes = []
        for seed in range(4):
            found = find_symmetry(molecule(scrambled(atoms, seed)))
            positions = found.molecule.coordinates - found.molecule.coordinates.mean(axis=0)
            shapes.append(np.sum((positions @ found.axes.T) ** 6, axis=0))
        assert np.allclose(shapes, shapes[0], rtol=1e-3)


def test_ammonia_stretch_vectors():
    vectors = find_symmetry(molecule("NH3")).stretch_combinations()
    assert np.allclose(vectors["A1"], np.array([[1, 1, 1]]) / 3**0.5)
    assert np.allclose(vectors["E"], [np.array([2, -1, -1]) / 6**0.5, np.array([0, 1, -1]) / 2**0.5])


@settings(max_examples=60)
@given(st.sampled_from(["CH4", "C6H6", "SF6", "C2H2", "CO2"]), st.floats(5e-5, 2e-3), st.integers(0, 10**6))
def test_noise_near_the_tolerance_still_gives_a_group(name, noise, seed):
    random = np.random.default_rng(seed)
    noisy = molecule([(symbol, *random.normal(position, noise)) for symbol, *position in atoms_of(name)])
    found = find_symmetry(noisy)
    moved = found.permutations
    assert found.deviation <= 1e-3
    assert {tuple(a[b]) for a in moved for b in moved} == set(map(tuple, moved))
    assert (found.looser or found).group.name == find_symmetry(molecule(name)).group.name
    modes = sum(count * found.group.dimension(irrep) for irrep, count in found.vibrations().items())
    assert modes == 3 * noisy.n_atoms - (6 if found.group.order else 5)


def test_ghosts_and_unequal_shells_lower_the_symmetry():
    with_ghost = find_symmetry(molecule([*atoms_of("N2"), ("@He", 2, 0, 0)]))
    assert (with_ghost.group.name, with_ghost.vibrations()) == ("C2v", {"A1": 1})
    unequal = Basis((Shell(0, 0, (1.0,)), Shell(1, 0, (2.0,))))
    assert find_symmetry(molecule("H2"), basis=unequal).group.name == "Cinfv"


def test_a_large_ring():
    assert find_symmetry(molecule(scrambled(ring("C", 50, 10.2)))).group.name == "D50h"


@pytest.mark.parametrize("tolerance", [0, -1, 3, float("nan")])
def test_bad_tolerances_are_refused(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        find_symmetry(molecule("H2O"), tolerance)


def test_the_command_names_a_tolerance_that_gives_the_higher_group(tmp_path):
    atoms = atoms_of("CH4")
    atoms[1] = ("H", *(1.01 * np.array(atoms[1][1:])))
    path = tmp_path / "stretched.xyz"
    path.write_text(f"5\n\n{geometry(atoms)}\n")

    def output(*flags):
        return CliRunner().invoke(command, [str(path), *flags], catch_exceptions=False).stdout

    report = json.loads(output("--json"))
    assert (report["point_group"], report["looser"]["point_group"]) == ("C3v", "Td")
    assert json.loads(output("--json", "--tolerance", str(report["looser"]["tolerance"])))["point_group"] == "Td"
    assert "would give Td" in output()


@pytest.mark.parametrize(("name", "text"), [("CO2", "-2 cos 2phi"), ("Ne", "Kh"), ("NH3", "0.816")])
def test_the_command_prints_tables(tmp_path, name, text):
    (tmp_path / "m.xyz").write_text(geometry(name))
    assert text in CliRunner().invoke(command, [str(tmp_path / "m.xyz")], catch_exceptions=False).stdout
