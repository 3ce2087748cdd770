import numpy as np
import pytest

import qcframe
from symmetry.shapes import job


def localize(name, method, **keys):
    described = job(name, {"name": "localized-orbitals", "method": method}, **keys)
    result = qcframe.run(described)
    return result.analyses["localized-orbitals"], result.wavefunction, qcframe.make_provider(described)


@pytest.mark.parametrize("method", ["boys", "pipek-mezey"])
@pytest.mark.parametrize(("name", "solver"), [("H2O", "rhf"), ("NH2", "uhf"), ("NH2", "rohf"), ("H", "uhf")])
def test_the_density_is_unchanged(method, name, solver):
    found, wavefunction, _ = localize(name, method, solver=solver)
    assert found["converged"]
    for spin, density in zip(("alpha", "beta"), wavefunction.spin_densities(), strict=True):
        C = found["coefficients"][:, [orbital["spin"] in (spin, "both") for orbital in found["orbitals"]]]
        assert np.allclose(C @ C.T, density)


@pytest.mark.parametrize("method", ["boys", "pipek-mezey"])
def test_methane_has_a_core_and_four_equal_bonds(method):
    core, *bonds = localize("CH4", method)[0]["orbitals"]
    assert list(core["atoms"]) == ["C1"]
    assert sorted(sorted(bond["atoms"]) for bond in bonds) == [["C1", f"H{number}"] for number in (2, 3, 4, 5)]
    assert np.ptp([bond["energy"] for bond in bonds]) < 1e-5


def test_boys_bends_the_double_bond_and_pipek_mezey_does_not():
    heights = {
        method: sorted(orbital["center"][0] for orbital in localize("C2H4", method)[0]["orbitals"])
        for method in ("boys", "pipek-mezey")
    }
    assert heights["boys"][-1] == pytest.approx(-heights["boys"][0], abs=1e-4)
    assert heights["boys"][-1] > 0.5
    assert np.allclose(heights["pipek-mezey"], 0, atol=1e-4)


def test_no_small_rotation_improves_the_boys_measure():
    found, _, provider = localize("H2CO", "boys")
    C, dipoles, random = found["coefficients"], provider.multipoles(1), np.random.default_rng(1)
    turned = [C @ np.linalg.qr(np.eye(8) + 1e-3 * random.normal(size=(8, 8)))[0] for _ in range(30)]
    best, *others = (np.sum(np.einsum("pi,xpq,qi->xi", each, dipoles, each) ** 2) for each in [C, *turned])
    assert best > max(others)


def test_soft_motions_converge():
    assert localize("CCl4", "boys")[0]["converged"]
