"""Starting from Python objects: a result's provider, and a `Molecule` with another charge."""

from dataclasses import replace

import numpy as np
import pytest

import qcframe
from qcframe import InputError, Molecule

H2 = Molecule([1, 1], [[0, 0, 0], [0, 0, 1.4]])


def test_the_provider_of_a_result_is_at_its_final_geometry(tmp_path):
    start = H2.moved_to([[0, 0, 0], [0, 0, 1.6]])
    result = qcframe.run(start, basis="sto-3g", workflow="optimize", output=tmp_path / "h2.h5")
    for source in result, tmp_path / "h2.h5":
        provider = qcframe.make_provider(source)
        assert 1 / provider.constant_energy == pytest.approx(1.346, abs=1e-3)  # Szabo and Ostlund, section 3.5.2
        C = result.wavefunction.orbitals.coefficients[0]
        np.testing.assert_allclose(C.T @ provider.overlap() @ C, np.eye(2), atol=1e-10)
    with pytest.raises(InputError, match=r"another `basis`.*result\.job"):
        qcframe.make_provider(result, basis="6-31g")


def test_a_source_that_is_gone_is_refused_unless_its_integrals_were_stored(tmp_path):
    qcframe.export(qcframe.run(H2, basis="sto-3g"), "fcidump", dump := tmp_path / "h2.fcidump")
    eri = qcframe.make_provider(dump).eri()
    for store in False, True:
        qcframe.run(dump, store_integrals=store, output=tmp_path / f"{store}.h5")
    dump.unlink()
    np.testing.assert_allclose(qcframe.make_provider(tmp_path / "True.h5").eri(), eri)
    with pytest.raises(InputError, match="cannot be made again"):
        qcframe.make_provider(tmp_path / "False.h5")


@pytest.mark.parametrize("form", [lambda it: it, lambda it: {"molecule": it}, lambda it: qcframe.Job(molecule=it)])
def test_a_molecule_takes_another_charge(form):
    provider = qcframe.make_provider(H2, basis="sto-3g")
    level = np.linalg.eigvals(np.linalg.solve(provider.overlap(), provider.core_hamiltonian())).min()
    cation = qcframe.run(form(H2), basis="sto-3g", charge=1)
    assert cation.n_electrons == (1, 0)
    assert cation.energy == pytest.approx(level + 1 / 1.4, abs=1e-10)


@pytest.mark.parametrize(
    ("overrides", "electrons"),
    [
        ({"charge": 0}, (9, 7)),
        ({"charge": 2}, (8, 6)),
        ({"charge": 1}, (8, 7)),
        ({"charge": 1, "multiplicity": 4}, (9, 6)),
    ],
)
def test_the_multiplicity_stays_while_it_can(overrides, electrons):
    oxygen = Molecule([8, 8], [[0, 0, 0], [0, 0, 2.3]], multiplicity=3)
    assert qcframe.make_provider(oxygen, basis="sto-3g", **overrides).n_electrons == electrons


def test_a_molecule_in_fragments_takes_another_charge():
    divided = replace(H2, fragments=[1, 2], fragment_states=[[0, 2], [0, 2]])
    assert qcframe.make_provider(divided, basis="sto-3g", charge=1).n_electrons == (1, 0)


def test_a_multiplicity_that_was_written_is_not_dropped():
    with pytest.raises(InputError, match="multiplicity 1 is impossible"):
        qcframe.run({"molecule": {"geometry": "He 0 0 0", "charge": 0, "multiplicity": 1}}, basis="6-31g", charge=1)
