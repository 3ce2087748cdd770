"""Extended Hückel theory against closed forms and YAeHMOP."""

import numpy as np
import pytest

import qcframe
from qcframe import InputError
from qcframe.units import ANGSTROM_PER_BOHR, EV_PER_HARTREE
from symmetry.shapes import job, scrambled


def model(name, *analyzers, charge=0, **options):
    return job(name, *analyzers, basis=None, charge=charge, provider={"name": "extended-huckel", **options})


def pair(symbol, bohr):
    return [(symbol, 0, 0, 0), (symbol, 0, 0, bohr * ANGSTROM_PER_BOHR)]


@pytest.mark.parametrize("zeta", [1.3, 1.0])
def test_hydrogen_levels(zeta):
    custom = {} if zeta == 1.3 else {"h": [{"shell": "1s", "energy_ev": -13.6, "zetas": [zeta]}]}
    p = zeta * 1.4
    S = np.exp(-p) * (1 + p + p**2 / 3)
    result = qcframe.run(model(pair("H", 1.4), elements=custom))
    levels = [-13.6 * (1 + sign * 1.75 * S) / (1 + sign * S) for sign in (1, -1)]
    assert result.wavefunction.orbitals.energies[0] * EV_PER_HARTREE == pytest.approx(levels, abs=1e-4)
    assert result.energy * EV_PER_HARTREE == pytest.approx(2 * levels[0], abs=1e-4)


@pytest.mark.parametrize("distance", [2.0, 2.6, 5.0])
def test_overlaps_are_those_of_slater_functions(distance):
    """Mulliken, Rieke, Orloff and Orloff, J. Chem. Phys. 17, 1248 (1949)."""
    S, p = qcframe.make_provider(model(pair("C", distance))).overlap(), 1.625 * distance
    assert S[0, 4] == pytest.approx(np.exp(-p) * (1 + p + 4 * p**2 / 9 + p**3 / 9 + p**4 / 45), abs=1e-6)
    assert S[1, 5] == pytest.approx(np.exp(-p) * (1 + p + 2 * p**2 / 5 + p**3 / 15), abs=1e-6)


@pytest.mark.parametrize(
    ("atoms", "energy_ev", "charge"),
    [
        ("H2O", -162.4334, -0.8344),
        ([("Fe", 0, 0, 0), ("Cl", 0, 0.5, 2.1), ("Cl", 0, 0.5, -2.1)], -356.9606, 0.1841),
        ([("I", 0, 0, 0), ("Br", 0, 0, 2.47)], -212.7475, 0.0836),
    ],
)
def test_energies_and_charges_match_yaehmop(atoms, energy_ev, charge):
    """As built into RDKit. It uses the weighted formula."""
    result = qcframe.run(model(atoms, "populations", weighted=True))
    assert result.energy * EV_PER_HARTREE == pytest.approx(energy_ev, abs=2e-3)
    assert result.analyses["populations"]["mulliken"][0] == pytest.approx(charge, abs=5e-4)


def test_analyzers_see_the_valence_electrons():
    found = qcframe.run(model(scrambled("CH4"), "point-group", "populations", "multipoles")).analyses
    assert found["point-group"]["configuration"] == "1a1^2 1t2^6"
    assert sum(found["populations"]["mulliken"]) == pytest.approx(0, abs=1e-9)
    assert np.allclose(found["multipoles"]["dipole"], 0, atol=1e-3)


@pytest.mark.parametrize(("symbol", "count"), [("He", 2), ("Cl", 7), ("Fe", 8), ("Cu", 11), ("Zn", 2), ("I", 7)])
def test_valence_electrons(symbol, count):
    assert sum(qcframe.make_provider(model(symbol)).n_electrons) == count


@pytest.mark.parametrize(
    ("described", "message"),
    [
        (model("Xe"), "no parameters for Xe"),
        (model("Li", charge=3), "cannot hold"),
        (model([("H", 0, 0, 0), ("@H", 0, 0, 1)]), "ghost"),
        (model("H", elements={"Hx": []}), "no element"),
        (model("H", elements={"H": [{"shell": "1s", "energy_ev": -9, "zetas": [1, 2]}]}), "one coefficient"),
    ],
)
def test_refusals(described, message):
    with pytest.raises(InputError, match=message):
        qcframe.run(described)
