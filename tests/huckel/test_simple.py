"""The Hückel and Hubbard models against their closed forms."""

import numpy as np
import pytest

import qcframe
from qcframe import InputError
from symmetry.shapes import geometry, scrambled


def chain(n):
    return [[site, site + 1] for site in range(1, n)]


def cycle(n, k=1):
    return [*chain(n), [n, 1, k]]


def solve(bonds, solver=None, **options):
    return qcframe.run({"provider": {"name": "huckel", "bonds": bonds, **options}, "solver": solver})


def solve_molecule(name, charge=0, **options):
    molecule = {"geometry": geometry(name), "charge": charge}
    return qcframe.run({"provider": {"name": "huckel", **options}, "molecule": molecule})


@pytest.mark.parametrize("n", [2, 3, 4, 7, 10])
def test_polyene_levels(n):
    levels = -0.4 - 0.2 * np.cos(np.arange(1, n + 1) * np.pi / (n + 1))
    assert solve(chain(n), alpha=-0.4, beta=-0.1).wavefunction.orbitals.energies[0] == pytest.approx(levels)


@pytest.mark.parametrize("n", [3, 4, 6, 9])
@pytest.mark.parametrize(("k", "phase"), [(1, 0), (-1, 0.5)])
def test_annulene_and_moebius_levels(n, k, phase):
    levels = np.sort(-2 * np.cos(2 * np.pi * (np.arange(n) + phase) / n))
    result = solve(cycle(n, k))
    assert result.converged
    assert result.wavefunction.orbitals.energies[0] == pytest.approx(levels, abs=1e-10)


def test_cyclopropenyl_cation():
    found = solve(cycle(3), electrons=2, alpha=-0.3, beta=-0.1).analyses["huckel"]
    assert [*found["pi_charges"], *found["bond_orders"]] == pytest.approx([2 / 3] * 6)
    assert found["net_charges"] == pytest.approx([1 / 3] * 3)
    assert (found["delocalization_energy_beta"], found["delocalization_energy"]) == pytest.approx((2, -0.2))


@pytest.mark.parametrize(
    ("bonds", "electrons", "energy"),
    [
        (chain(4), 4, 2 * 5**0.5 - 4),
        (chain(3), 3, 2 * 2**0.5 - 2),
        (cycle(3), 4, 0),
        (cycle(4), 4, 0),
        (cycle(4, -1), 4, 4 * 2**0.5 - 4),
        (cycle(6), 6, 2),
        (cycle(6), 7, 2),
        ([[1, 2], [1, 3], [1, 4]], 4, 2 * 3**0.5 - 2),  # trimethylenemethane has room for one double bond
    ],
)
def test_delocalization_energies(bonds, electrons, energy):
    assert solve(bonds, electrons=electrons).analyses["huckel"]["delocalization_energy_beta"] == pytest.approx(
        energy, abs=1e-9
    )


@pytest.mark.parametrize(
    ("bonds", "orders"),
    [(chain(4), np.array([2, 1, 2]) / 5**0.5), (cycle(4), [0.5] * 4), (cycle(4, -1), [0.5**0.5] * 4)],
)
def test_bond_orders(bonds, orders):
    assert solve(bonds).analyses["huckel"]["bond_orders"] == pytest.approx(orders)


def test_a_carbonyl_from_bonds_or_from_the_molecule():
    for result in (solve([[1, 2]], h={"1": 1}), solve_molecule("H2CO")):
        assert result.energy == pytest.approx(-1 - 5**0.5)
        assert result.analyses["huckel"]["net_charges"] == pytest.approx([-(5**-0.5), 5**-0.5])
        assert result.analyses["huckel"]["delocalization_energy"] == pytest.approx(0, abs=1e-9)
    assert solve_molecule("H2CO", h={1: 0}, k=[[2, 1, 2.0]]).energy == pytest.approx(-4)


@pytest.mark.parametrize(
    ("name", "charge", "sites", "electrons"),
    [
        ("C6H6", 0, 6, 6),
        ("C6H6", 1, 6, 5),
        ("C5H5N", 0, 6, 6),
        ("C4H4NH", 0, 5, 6),
        ("C4H4S", 0, 5, 6),
        ("CH3CONH2", 0, 3, 4),
        ("CH3NO2", 0, 3, 4),
        ("H2CCHCl", 0, 3, 4),
        ("isobutene", 0, 2, 2),
    ],
)
def test_pi_systems(name, charge, sites, electrons):
    result = solve_molecule(scrambled(name), charge)
    assert (result.n_basis, sum(result.n_electrons)) == (sites, electrons)


@pytest.mark.parametrize("u", [0.0, 1.0, 4.0])
def test_hubbard_dimer(u):
    assert solve(chain(2), "rhf", u=u).energy == pytest.approx(-2 + u / 2)
    assert solve(chain(2), "uhf", u=u).energy == pytest.approx(-2 / u if u > 2 else -2 + u / 2)
    assert solve(chain(2), "mp2", u=u).energy == pytest.approx(-2 + u / 2 - u**2 / 16)
    exact = solve(chain(2), "fci", u=u)
    assert exact.energy == pytest.approx((u - np.hypot(u, 4)) / 2)
    assert exact.analyses["huckel"]["bond_orders"] == pytest.approx([4 / np.hypot(u, 4)], abs=1e-6)


def test_a_solver_that_gives_only_an_energy_still_runs():
    class Bare(qcframe.Solver):
        name = "bare"

        def solve(self, provider):
            return qcframe.Wavefunction({"constant": -3.0})

    found = solve(chain(2), Bare).analyses["huckel"]
    assert (found["pi_charges"], found["pi_energy_beta"]) == (None, 3)


def test_hundreds_of_sites_fit_in_little_memory():
    model = {"name": "huckel", "bonds": cycle(202), "u": 0.5}
    result = qcframe.run({"provider": model, "solver": {"name": "rhf", "stability": "off"}}, memory="50MB")
    assert result.energy == pytest.approx(-4 / np.sin(np.pi / 202) + 202 * 0.5 / 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no sites"),
        ({"bonds": []}, "at least 1"),
        ({"bonds": [[0, 1]]}, "greater than 0"),
        ({"bonds": [1, 2]}, "each bond is"),
        ({"bonds": [[1, 1]]}, "itself"),
        ({"bonds": [[1, 2], [2, 1]]}, "twice"),
        ({"bonds": [[1, 2], [2, 10**9]]}, "site 3 is in no bond"),
        ({"bonds": [[1, 2]], "electrons": 5}, "cannot hold"),
        ({"bonds": [[1, 2]], "multiplicity": 2}, "cannot have multiplicity"),
        ({"bonds": [[1, 2]], "h": {3: 1.0}}, "site 3"),
        ({"bonds": chain(3), "k": [[1, 3, 0.5]]}, "no π bond"),
        ({"bonds": chain(5000)}, "memory"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        qcframe.run({"provider": {"name": "huckel", **options}})


def test_a_saturated_molecule_is_refused():
    with pytest.raises(InputError, match="no π system"):
        solve_molecule("CH3CH2OH")


@pytest.mark.parametrize("bonds", [cycle(5), cycle(6), cycle(4, -1), [[1, 2], [2, 3], [3, 4], [2, 5], [3, 6]]])
def test_the_shortcut_for_hydrocarbons_agrees_with_the_general_search(bonds):
    n_sites = max(max(bond[:2]) for bond in bonds)
    for electrons in range(1, 2 * n_sites):
        plain, perturbed = (solve(bonds, electrons=electrons, h={1: h}).analyses["huckel"] for h in (0, 1e-9))
        assert plain["delocalization_energy"] == pytest.approx(perturbed["delocalization_energy"], abs=1e-7)
