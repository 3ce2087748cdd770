import h5py
import numpy as np
import pytest

import qcframe

JOB = {"molecule": {"geometry": "O 0 0 0.119262; H 0 0.763239 -0.477047; H 0 -0.763239 -0.477047"}, "basis": "sto-3g"}


def from_checkpoint(path):
    return {"provider": {"name": "checkpoint", "file": path}}


def test_stored_integrals_give_the_same_energy_and_multipoles(tmp_path):
    qcframe.run({**JOB, "store_integrals": True}, output=tmp_path / "a.h5")
    result = qcframe.run(from_checkpoint(tmp_path / "a.h5"))
    assert result.energy == pytest.approx(-74.96440484858, abs=1e-8)  # PySCF 2.15
    assert result.molecule.symbols == ("O", "H", "H")
    stored, direct = (
        qcframe.make_provider(from_checkpoint(tmp_path / "a.h5")),
        qcframe.make_provider(JOB, provider="pyscf"),
    )
    origin = np.array([0.3, -1.0, 2.0])
    for order in range(3):
        np.testing.assert_allclose(stored.multipoles(order, origin), direct.multipoles(order, origin), atol=1e-10)


def test_spin_dependent_integrals_can_be_stored(tmp_path):
    cation = qcframe.run(JOB, charge=1)
    qcframe.export(cation, "fcidump", tmp_path / "FCIDUMP")
    qcframe.run(tmp_path / "FCIDUMP", store_integrals=True, output=tmp_path / "a.h5")
    result = qcframe.run({**from_checkpoint(tmp_path / "a.h5"), "solver": "determinant"})
    assert result.energy == pytest.approx(cation.energy, abs=1e-9)


def test_missing_and_incomplete_integrals_are_refused(tmp_path):
    qcframe.run(JOB, output=tmp_path / "a.h5")
    qcframe.run({**JOB, "store_integrals": True}, output=tmp_path / "b.h5")
    with h5py.File(tmp_path / "b.h5", "r+") as file:
        del file["integrals/eri"]
    for name in ("a.h5", "b.h5"):
        with pytest.raises(qcframe.InputError, match="store_integrals"):
            qcframe.run(from_checkpoint(tmp_path / name))
