"""Density fitting against PySCF's."""

import numpy as np
import pytest
from pyscf import df, gto, mp, scf

import qcframe
from native_samples import SKEWED_WATER, named, on, random_densities
from qcframe_native.fitting import integrals
from qcframe_native.fitting.metric import inverse_root

AUXILIARY = "def2-universal-jkfit"


def job(basis="def2-svp", fitting=AUXILIARY, **more):
    provider = {"name": "native", "fitting": fitting}
    return {"molecule": {"geometry": SKEWED_WATER}, "basis": basis, "provider": provider, **more}


@pytest.fixture(scope="module")
def water():
    """PySCF orders this basis as we do."""
    return gto.M(atom=SKEWED_WATER, basis="def2-svp", verbose=0)


@pytest.fixture(params=["stored", "recomputed"])
def provider(request, monkeypatch):
    if request.param == "recomputed":
        monkeypatch.setattr(integrals, "_STORED_SHARE", 0)
    return on(named("def2-svp"), fitting=AUXILIARY, checked=True, memory=1_000_000)


@pytest.mark.parametrize("symmetric", [True, False])
def test_j_and_k(provider, water, symmetric):
    densities = random_densities(provider.n_basis, symmetric=symmetric)
    j, k = df.DF(water, AUXILIARY).get_jk(densities[0], hermi=0)
    np.testing.assert_allclose(provider.jk(densities), [[[j.sum(axis=0)] * 2], [k]], rtol=0, atol=1e-10)


@pytest.mark.parametrize("tolerance", [1e-5, 1e-6, 1e-7])
def test_a_loose_build_meets_its_tolerance(provider, water, tolerance):
    density = scf.RHF(water).get_init_guess() / 2
    _, expected = df.DF(water, AUXILIARY).get_jk(density)
    assert np.abs(provider.jk(density[None, None], tolerance=tolerance).k - expected).max() < tolerance


def test_an_empty_spin_channel(provider):
    assert not np.any(provider.jk(np.zeros((1, 2, provider.n_basis, provider.n_basis))))


def test_orbital_integrals(provider, water):
    orbitals = [np.random.default_rng(count).normal(size=(24, count)) / 5 for count in (15, 3, 11, 19)]
    expected = df.DF(water, AUXILIARY).ao2mo(orbitals, compact=False)
    np.testing.assert_allclose(provider.eri(*orbitals).ravel(), expected.ravel(), rtol=0, atol=1e-10)


def test_mp2_and_gradient(water):
    reference = scf.RHF(water).density_fit(AUXILIARY).run(conv_tol=1e-12)
    assert qcframe.run(job(solver="mp2")).energy == pytest.approx(mp.MP2(reference).run().e_tot, abs=1e-7)
    gradient = qcframe.run(job(workflow="gradient")).workflow["gradient"]
    np.testing.assert_allclose(gradient, reference.nuc_grad_method().kernel(), atol=1e-6)


def test_a_singular_metric_changes_nothing():
    """A ghost on top of an atom repeats its fitting functions."""
    alone = qcframe.run(job() | {"molecule": {"geometry": "He 0 0 0"}})
    doubled = qcframe.run(job() | {"molecule": {"geometry": "He 0 0 0\n@He 0 0 0"}})
    assert doubled.energy == pytest.approx(alone.energy, abs=1e-8)


def test_inverse_root_by_blocks():
    factor = np.random.default_rng(0).normal(size=(230, 300))
    root = inverse_root(factor @ factor.T)
    np.testing.assert_allclose(root @ root.T, np.linalg.inv(factor @ factor.T), atol=1e-12)
    assert not np.tril(root, -1).any()


@pytest.mark.parametrize(("basis", "expected"), [("cc-pvtz", "cc-pvtz-jkfit"), ("6-31g", AUXILIARY)])
def test_auto_chooses_the_paired_set_or_the_universal_one(basis, expected):
    chosen, wanted = (qcframe.make_provider(job(basis, fitting)) for fitting in ("auto", expected))
    densities = random_densities(chosen.n_basis)
    np.testing.assert_allclose(chosen.jk(densities, k=False), wanted.jk(densities, k=False), atol=1e-13)


IODIDE = {"molecule": {"geometry": "I 0 0 0\nH 0 0 1.61"}}


def test_auto_fits_an_all_electron_atom_past_krypton():
    exact = scf.RHF(gto.M(atom=IODIDE["molecule"]["geometry"], basis="3-21g", cart=True, verbose=0)).run()
    result = qcframe.run(job("3-21g", "auto") | IODIDE)
    assert result.energy == pytest.approx(exact.e_tot, abs=1e-3) and not result.warnings


def test_a_valence_set_named_for_such_an_atom_draws_a_warning():
    (warning,) = qcframe.run(job("3-21g") | IODIDE).warnings
    assert "poor" in warning and "hartree on each I." in warning


@pytest.mark.parametrize(
    ("fitting", "solver", "words"),
    [
        ("def2-universal-jfit", {"name": "rhf"}, "Coulomb energy alone"),
        ("def2-svp-rifit", {"name": "mp2"}, "RI-MP2"),
        ("def2-universal-jfit", {"name": "gks", "functional": "pbe0"}, "Coulomb energy alone"),
        ("sto-3g", {"name": "gks", "functional": "pbe"}, "poor"),
        ("def2-universal-jfit", {"name": "gks", "functional": "pbe"}, None),
        ("autoaux", {"name": "rhf"}, None),
    ],
)
def test_a_set_is_judged_by_what_it_is_used_for(fitting, solver, words):
    warnings = qcframe.run(job(fitting=fitting, solver=solver)).warnings
    assert words in warnings[0] if words else not warnings


@pytest.mark.parametrize("name", ["native", "pyscf"])
def test_a_fitting_set_as_the_orbital_basis_draws_a_warning(name):
    basis = {"name": "sto-3g", "elements": {"He": "def2-universal-jfit"}}
    (warning,) = qcframe.run(
        {"molecule": {"geometry": "He 0 0 0\n@H 0 0 1"}, "basis": basis, "provider": name}
    ).warnings
    assert warning.startswith("def2-universal-JFIT is an auxiliary set")


def test_an_unknown_fitting_basis_is_refused_before_any_work():
    with pytest.raises(qcframe.InputError, match="def2-universal-JKFIT"):
        qcframe.make_provider(job(fitting="def2-universal-jkfti"))
