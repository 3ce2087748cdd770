"""Labels of orbitals, states and normal modes."""

import numpy as np
import pytest

import qcframe
from qcframe import Context, InputError
from symmetry.shapes import analysis, atoms_of, job, molecule, ring, scrambled

CONFIGURATIONS = {
    "H2O": "1a1^2 2a1^2 1b2^2 3a1^2 1b1^2",
    "CH4": "1a1^2 2a1^2 1t2^6",
    "NH3": "1a1^2 2a1^2 1e^4 3a1^2",
    "H2CO": "1a1^2 2a1^2 3a1^2 4a1^2 1b2^2 5a1^2 1b1^2 2b2^2",
    "C2H4": "1ag^2 1b1u^2 2ag^2 2b1u^2 1b2u^2 3ag^2 1b3g^2 1b3u^2",
    "C3H4_D2d": "1a1^2 2a1^2 1b2^2 3a1^2 2b2^2 4a1^2 3b2^2 1e^4 2e^4",
    "CO2": "1sigma_u^2 1sigma_g^2 2sigma_g^2 3sigma_g^2 2sigma_u^2 4sigma_g^2 1pi_u^4 3sigma_u^2 1pi_g^4",
    "BF3": "1e'^4 1a1'^2 2a1'^2 3a1'^2 2e'^4 4a1'^2 3e'^4 1a2''^2 1e''^4 4e'^4 1a2'^2",
    "SF6": "1a1g^2 2a1g^2 3a1g^2 4a1g^2 5a1g^2 1eg^4 2eg^4 3eg^4 1t1u^6 2t1u^6 3t1u^6 "
    "4t1u^6 5t1u^6 1t2g^6 1t2u^6 1t1g^6",
    "Ar": "1s^2 2s^2 2p^6 3s^2 3p^6",
}


@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_configurations_on_mullikens_axes(name):
    found = analysis(scrambled(name), "point-group")
    assert sorted(found["configuration"].split()) == sorted(CONFIGURATIONS[name].split())
    assert None not in found["orbital_irreps"][0]


def test_benzene():
    found = analysis(scrambled("C6H6"), "point-group")
    assert found["orbital_labels"][0][19:23] == ["1e1g", "1e1g", "1e2u", "1e2u"]
    assert sorted(found["orbital_irreps"][0][:6]) == ["A1g", "B1u", "E1u", "E1u", "E2g", "E2g"]
    assert (found["state"], found["selection_rules"]["E1g"]["E2u"]) == ("1A1g", "xy")
    assert found["infrared_active"] == ["A2u", "E1u"]


@pytest.mark.parametrize(("functions", "extra"), [("spherical", []), ("cartesian", ["4s"])])
def test_d_shells_of_an_atom(functions, extra):
    found = analysis("Ne", "point-group", basis={"name": "cc-pvdz", "functions": functions})
    assert sorted(found["orbital_labels"][0][5:]) == [*["3d"] * 5, *["3p"] * 3, "3s", *extra]


@pytest.mark.parametrize(
    ("name", "multiplicity", "state"),
    [
        ("NH2", 2, "2B1"),
        ("CH2_s3B1d", 3, "3B1"),
        ("CH3", 2, "2A2''"),
        ("OH", 2, "2Pi"),
        ("C", 3, "3P_g"),
        ("N", 4, "4S_u"),
        ("H", 2, "2S_g"),
        ("O2", 3, "3Sigma_g-"),
        ("O2", 1, None),  # π_x² is half Δ and half Σ
    ],
)
def test_states(name, multiplicity, state):
    solver = {"name": "rohf", "stability": "off"}
    assert analysis(scrambled(name), "point-group", multiplicity=multiplicity, solver=solver)["state"] == state


def test_broken_symmetry_is_flagged():
    found = analysis([("H", 0, 0, 0), ("H", 0, 0, 3)], "point-group", solver="uhf")
    assert found["orbital_irreps"] == [[None, None], [None, None]]
    assert (found["configuration"], found["state"]) == (None, None)
    assert "break Dinfh" in found["notes"][0]


def test_a_provider_without_a_basis_is_refused():
    with pytest.raises(InputError, match="needs a molecule"):
        qcframe.run({"provider": {"name": "huckel", "bonds": [[1, 2]]}, "analyzers": ["point-group"]})


def abelian(name, **keys):
    described = job(name, **keys)
    provider, orbitals = qcframe.make_provider(described), qcframe.run(described).wavefunction.orbitals
    return Context().create("analyzer", "point-group").abelian_orbitals(orbitals, provider), orbitals, provider


@pytest.mark.parametrize(
    ("name", "keys", "group", "isym"),
    [
        ("NH3", {}, "Cs", 1),
        ("CH4", {}, "D2", 1),
        ("N2", {"basis": "6-31g*"}, "D2h", 1),
        ("NH2", {"multiplicity": 2}, "C2v", 2),
        ("CH3", {"multiplicity": 2}, "C2v", 2),
        ("O2", {"multiplicity": 3, "solver": {"name": "uhf", "stability": "off"}}, "D2h", 4),
        ("Ne", {"basis": "6-31g"}, "D2h", 1),
        ([*ring("H", 3, 0.5)], {"charge": 1}, "C2v", 1),
    ],
)
def test_orbsym_predicts_which_integrals_vanish(name, keys, group, isym):
    adapted, original, provider = abelian(scrambled(name, decimals=9), **keys)
    singly_occupied = adapted.orbsym[adapted.orbitals.occupations.round() == 1]
    assert (adapted.point_group, 1 + np.bitwise_xor.reduce(singly_occupied - 1)) == (group, isym)
    assert np.allclose(adapted.orbitals.density(), original.density())
    C, s = adapted.orbitals.coefficients[0], adapted.orbsym[0] - 1
    forbidden = (s[:, None] ^ s)[:, :, None, None] != s[:, None] ^ s
    assert np.abs(provider.eri(C, C, C, C)[forbidden]).max() < 1e-5


def test_orbsym_has_molpros_numbers():
    assert abelian("H2O")[0].orbsym.tolist() == [[1, 1, 3, 1, 2, 1, 3]]
    assert sorted(abelian("Ne")[0].orbsym[0]) == [1, 1, 2, 3, 5]


def test_orbsym_follows_an_open_shell_and_broken_symmetry():
    assert abelian(scrambled("OH", decimals=9), multiplicity=2)[0].point_group == "C2v"
    assert abelian([("H", 0, 0, 0), ("H", 0, 0, 3)], solver="uhf")[0].point_group == "C2v"


def test_normal_modes_of_a_spring_model():
    shape = molecule(scrambled("CH4"))
    stretches = np.zeros((5, 5, 5, 3))
    for a, b in np.ndindex(5, 5):
        stretches[a, b, a] += shape.coordinates[a] - shape.coordinates[b]
        stretches[a, b, b] -= shape.coordinates[a] - shape.coordinates[b]
    springs = (stretches / np.sqrt(shape.numbers)[:, None]).reshape(25, 15)
    values, vectors = np.linalg.eigh(springs.T @ springs)
    modes, analyzer = vectors.T[6:].reshape(9, 5, 3), Context().create("analyzer", "point-group")
    group, irreps = analyzer.label_modes(shape, modes, 500 * np.sqrt(values[6:]))
    assert (group, sorted(irreps)) == ("Td", ["A1", "E", "E", *["T2"] * 6])
    mixture = modes[irreps.index("A1")] + modes[irreps.index("E")]
    assert analyzer.label_modes(shape, mixture[None], [1000]) == ("Td", [None])


def test_core_potentials_are_mentioned():
    found = analysis([*atoms_of("H"), ("I", 0, 0, 1.6)], "point-group", basis="lanl2dz", provider="pyscf")
    assert found["configuration"] == "1sigma^2 2sigma^2 1pi^4"
    assert "without the cores" in found["notes"][0]
