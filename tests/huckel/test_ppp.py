"""The Pariser-Parr-Pople model, against the closed forms of two sites and against PySCF."""

import numpy as np
import pytest

import qcframe
from model_samples import ETHYLENE, polyene
from qcframe import InputError
from qcframe.scf import SCFSolver
from qcframe.units import ANGSTROM_PER_BOHR, EV_PER_HARTREE

T, U, R = 2.4 / EV_PER_HARTREE, 11.26 / EV_PER_HARTREE, 1.334 / ANGSTROM_PER_BOHR
GAMMA = U / np.sqrt(1 + (U * R) ** 2)
K = (U - GAMMA) / 2
FORMALDEHYDE = "O 0 0 0.68\nC 0 0 -0.53\nH 0 0.94 -1.12\nH 0 -0.94 -1.12"
IMINE = polyene(4).replace("C", "N", 1).splitlines()
IMINE = "\n".join(IMINE[:4] + IMINE[5:])


def run(geometry, options=None, **job):
    return qcframe.run({"molecule": {"geometry": geometry}, "provider": {"name": "ppp", **(options or {})}}, **job)


@pytest.mark.parametrize(
    ("job", "energy"),
    [
        ({"solver": "rhf"}, -2 * T + K),
        ({"solver": "mp2"}, -2 * T + K - K**2 / (4 * T + 2 * GAMMA)),
        ({"solver": "fci"}, K - np.hypot(2 * T, K)),
        ({"multiplicity": 3}, 0.0),
        ({"charge": 1}, -T),
    ],
)
def test_ethylene(job, energy):
    assert run(ETHYLENE, **job).energy == pytest.approx(energy, abs=1e-10)


def test_ethylenes_excitations_and_polarizability():
    result = run(ETHYLENE, analyzers=["polarizability", "multipoles"])
    provider = qcframe.make_provider(result)
    response = SCFSolver.of(provider).response(provider, result.wavefunction)
    assert response.excitations(1, tda=True).energies == pytest.approx([2 * T + K])
    assert response.triplet().excitations(1, tda=True).energies == pytest.approx([2 * T - K])
    np.testing.assert_allclose(
        result.analyses["polarizability"]["tensor"], np.diag([0, 0, R**2 / (2 * T + 2 * K)]), atol=1e-8
    )
    np.testing.assert_allclose(result.analyses["multipoles"]["second_moments"], 0, atol=1e-10)
    assert result.analyses["huckel"]["bond_orders"] == pytest.approx([1])


def pyscf_model(molecule, z, energies, u, t, field=(0, 0, 0)):
    """The model on the first four atoms, written out element by element in eV and ångström."""
    from pyscf import gto, scf

    r, h, eri, constant = molecule.coordinates, np.diag(energies), np.zeros((4,) * 4), 0.0
    for i, j in np.ndindex(4, 4):
        distance, e2 = np.linalg.norm(r[i] - r[j]) * ANGSTROM_PER_BOHR, EV_PER_HARTREE * ANGSTROM_PER_BOHR
        eri[i, i, j, j] = gamma = e2 / np.sqrt(distance**2 + (2 * e2 / (u[i] + u[j])) ** 2)
        if i != j:
            h[i, i] -= z[j] * gamma
            h[i, j] = -t[min(i, j)] * (abs(i - j) == 1)
            constant += z[i] * z[j] * gamma / 2
    mole = gto.M(verbose=0)
    mole.nelectron, mole.spin, mole.incore_anyway = sum(z) - molecule.charge, molecule.multiplicity - 1, True
    model = scf.UHF(mole) if mole.spin else scf.RHF(mole)
    model.get_hcore = lambda *_: h / EV_PER_HARTREE + np.diag(r[:4] @ field)
    model.get_ovlp = lambda *_: np.eye(4)
    model.energy_nuc = lambda *_: constant / EV_PER_HARTREE - z @ r[:4] @ field
    model._eri, model.init_guess, model.conv_tol, model.conv_tol_grad = eri / EV_PER_HARTREE, "1e", 1e-13, 1e-9
    return model.run(max_cycle=200)


CASES = {
    "butadiene": (polyene(4), {"t_slope_ev_per_angstrom": 4.0}, ([0.0] * 4, [11.26] * 4, [2.6, 2.2, 2.6])),
    "imine": (
        IMINE,
        {"sites": {1: {"energy_ev": -3.0, "u_ev": 12.3}}, "hoppings_ev": [[2, 1, 2.7]], "u_ev": 10.0},
        ([-3.0, 0, 0, 0], [12.3, 10, 10, 10], [2.7, 2.4, 2.4]),
    ),
}


@pytest.mark.parametrize("charge", [0, 1])
@pytest.mark.parametrize("case", CASES)
def test_against_pyscf(case, charge):
    from pyscf import fci, mp

    geometry, options, parameters = CASES[case]
    field = [0.002, -0.001, 0.003]
    job = {"charge": charge, "terms": [{"name": "electric-field", "field": field}]}
    result = run(geometry, options, analyzers=["multipoles"], **job)
    model = pyscf_model(result.molecule, [1] * 4, *parameters, field)
    assert result.energy == pytest.approx(model.e_tot, abs=1e-10)
    charges = 1 - np.einsum("sii->i", np.reshape(model.make_rdm1(), (-1, 4, 4)))
    np.testing.assert_allclose(
        result.analyses["multipoles"]["dipole"], charges @ result.molecule.coordinates[:4], atol=1e-5
    )
    assert run(geometry, options, solver="mp2", **job).energy == pytest.approx(
        model.e_tot + mp.MP2(model).kernel()[0], abs=1e-8
    )
    exact = fci.direct_spin1.kernel(model.get_hcore(), model._eri, 4, result.n_electrons, ecore=model.energy_nuc())[0]
    assert run(geometry, options, solver="fci", **job).energy == pytest.approx(exact, abs=1e-9)


def test_butadiene_has_no_dipole_even_from_stored_integrals(tmp_path):
    live = run(polyene(4), analyzers=["multipoles"], store_integrals=True, output=tmp_path / "ppp.h5")
    stored = qcframe.run({"provider": {"name": "checkpoint", "file": tmp_path / "ppp.h5"}, "analyzers": ["multipoles"]})
    np.testing.assert_allclose([each.analyses["multipoles"]["dipole"] for each in (live, stored)], 0, atol=1e-6)


def test_a_long_chain_has_one_electron_on_each_carbon():
    """The pairing theorem of alternant hydrocarbons."""
    result = run(polyene(60))
    assert result.converged
    np.testing.assert_allclose(result.analyses["huckel"]["pi_charges"], 1, atol=1e-5)


def test_gradient_and_rigid_scan():
    slope = GAMMA**3 * R / 2
    gradient = run(ETHYLENE, workflow="gradient").workflow["gradient"]
    np.testing.assert_allclose(gradient[:, 2], [slope, -slope, 0, 0, 0, 0], atol=1e-7)
    energies = run(ETHYLENE, workflow={"name": "scan", "atoms": [1, 2], "values": [1.3, 1.4]}).workflow["energies"]
    assert energies == pytest.approx(-2 * T + (U - 1 / np.hypot(np.array([1.3, 1.4]) / ANGSTROM_PER_BOHR, 1 / U)) / 2)


@pytest.mark.parametrize(
    "workflow", ["optimize", "frequencies", {"name": "scan", "atoms": [1, 2], "values": [1.3], "relax": True}]
)
def test_there_is_no_minimum(workflow):
    with pytest.raises(InputError, match="ppp leaves out what holds the atoms"):
        run(ETHYLENE, workflow=workflow)


def test_a_twisted_bond_is_warned_of_unless_it_has_its_own_hopping():
    twisted = ETHYLENE.replace("0 .92 -1.24", ".46 .797 -1.24").replace("0 -.92 -1.24", "-.46 -.797 -1.24")
    assert "Bond 1-2 is twisted by 30°" in run(twisted).warnings[0]
    assert not run(twisted, {"hoppings_ev": [[1, 2, 2.08]]}).warnings
    assert not any("twisted" in text for text in run(polyene(6)).warnings)


@pytest.mark.parametrize(
    ("geometry", "options", "message"),
    [
        (FORMALDEHYDE, {}, r"carbon only, and atom 1 \(O\)"),
        (ETHYLENE, {"sites": {3: {"energy_ev": 0, "u_ev": 1}}}, "site 3, which is not"),
        (ETHYLENE, {"hoppings_ev": [[1, 3, 1.0]]}, "have no π bond"),
        (ETHYLENE, {"u_ev": 0}, "u_ev"),
        ("He 0 0 0", {}, "no π system"),
    ],
)
def test_refusals(geometry, options, message):
    with pytest.raises(InputError, match=message):
        run(geometry, options)


def test_a_users_own_ppp_keeps_its_name():
    class Own(type(qcframe.make_provider({"provider": {"name": "huckel", "bonds": [[1, 2]]}}))):
        name = "ppp"

    assert qcframe.run({"provider": {"name": "ppp", "bonds": [[1, 2]]}}, plugins=[Own]).energy == pytest.approx(-2)
