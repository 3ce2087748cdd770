"""frozen = "auto" freezes atomic cores, wherever their energies lie."""

import pytest
from pyscf import mcscf, mp

import qcframe
from qcframe.integrals import ActiveSpace
from scf_samples import diatomic, job, pyscf_method

# Orbital 8, neon's 2s, lies below scandium's 3p, which are 9 to 11.
CROSSED, CROSSED_CORES = "Sc 0 0 0\nH 0 0 1.78\nNe 0 0 -5", [0, 1, 2, 3, 4, 5, 6, 8, 9, 10]


@pytest.mark.parametrize(
    ("symbol", "basis", "count"),
    [
        *[(symbol, "def2-svp", 0) for symbol in ("He", "Li", "Be", "Rb", "Sr", "Cs", "Ba")],
        *[(symbol, "def2-svp", 1) for symbol in ("B", "Ne", "Na", "Mg")],
        *[(symbol, "def2-svp", 5) for symbol in ("Al", "Ar", "K", "Ca")],
        *[(symbol, "def2-svp", 4) for symbol in ("Ag", "I", "La", "Hf", "Au", "Hg", "Pb", "Rn")],
        ("Zn", "def2-svp", 9),
        ("Yb", "def2-svp", 13),
        ("Au", "lanl2dz", 4),
        ("Pb", "lanl2dz", 0),
        ("Rb", "x2c-svpall", 9),
        ("Ba", "x2c-svpall", 18),
        ("Hg", "x2c-svpall", 34),
    ],
)
def test_the_core_of_each_kind_of_atom(symbol, basis, count):
    provider = qcframe.make_provider(job(f"{symbol} 0 0 0\n@Ar 0 0 9", basis) | {"provider": "pyscf"})
    assert len(ActiveSpace.choose(provider, "auto").frozen) == count


def test_a_sixty_electron_potential_leaves_5s_and_5p_to_freeze():
    result = qcframe.run(job("Hg 0 0 0", "def2-svp", "mp2", frozen="auto") | {"provider": "pyscf"})
    assert result.energy == pytest.approx(-152.85056348, abs=1e-6)  # PySCF, with four orbitals frozen
    assert not result.warnings


def crossed(solver, **options):
    return job(CROSSED, "6-31g", solver, **options) | {"provider": "pyscf"}


@pytest.fixture(scope="module")
def crossed_rhf():
    peer = pyscf_method(crossed("rhf")).run()
    assert peer.converged
    return peer


@pytest.mark.parametrize("reference", ["rhf", "uhf", "rohf"])
def test_a_core_above_another_atoms_valence_shell_is_the_one_frozen(crossed_rhf, reference):
    result = qcframe.run(crossed("mp2", frozen="auto", reference={"name": reference, "stability": "off"}))
    assert result.energy == pytest.approx(mp.MP2(crossed_rhf, frozen=CROSSED_CORES).run().e_tot, abs=1e-7)
    assert not any("frozen" in text for text in result.warnings)


def test_a_count_still_freezes_the_lowest(crossed_rhf):
    result = qcframe.run(crossed("mp2", frozen=10, reference={"name": "rhf", "stability": "off"}))
    assert result.energy == pytest.approx(mp.MP2(crossed_rhf, frozen=10).run().e_tot, abs=1e-7)


def test_fci_freezes_the_same_cores(crossed_rhf):
    peer = mcscf.CASCI(crossed_rhf, 7, 12)
    expected = peer.kernel(peer.sort_mo([8, 12, 13, 14, 15, 16, 17]))[0]
    solver = {"frozen": "auto", "active": 7, "reference": {"name": "rhf", "stability": "off"}}
    assert qcframe.run(crossed("fci", **solver)).energy == pytest.approx(expected, abs=1e-7)


def test_natural_orbitals_of_uhf_do_not_mix_the_core_with_the_valence_shell():
    """With only the 1s frozen, the choice of reference matters little."""
    nitrogen = job("N 0 0 0", "6-31g", "fci", multiplicity=4, frozen="auto", reference="uhf")
    rohf = pyscf_method(job("N 0 0 0", "6-31g", "rohf", multiplicity=4)).run()
    assert qcframe.run(nitrogen).energy == pytest.approx(mcscf.CASCI(rohf, 8, (4, 1)).kernel()[0], abs=2e-4)


def test_a_core_that_is_mixed_with_a_valence_shell_draws_a_warning():
    mixed = job(
        diatomic("La", "F", 2.03), "def2-svp", "mp2", frozen="auto", reference={"name": "rhf", "stability": "off"}
    )
    assert any("77% atomic core" in text for text in qcframe.run(mixed | {"provider": "pyscf"}).warnings)


def test_potassium_beside_neon_keeps_its_outer_shell():
    complex_ = job(diatomic("K", "Ne", 2.9), "def2-svp", "mp2", charge=1, frozen="auto")
    workflow = {"name": "counterpoise", "fragments": [[1], [2]], "charges": [1, 0]}
    found = qcframe.run(complex_ | {"provider": "pyscf"}, workflow=workflow).workflow["interaction_energy"]
    assert found == pytest.approx(-0.00116844, abs=1e-7)  # PySCF, with potassium's 3s and 3p correlated
