import pytest
from qcframe_example import Example

import qcframe
from qcframe.testing import assert_conforms


def test_conforms() -> None:
    assert_conforms("guess", Example)


def test_hydrogen() -> None:
    """Szabo and Ostlund give −1.1167 hartree."""
    molecule = {"geometry": "H 0 0 0\nH 0 0 1.4", "units": "bohr"}
    result = qcframe.run({"molecule": molecule, "basis": "sto-3g", "guess": Example})
    assert result.energy == pytest.approx(-1.1167, abs=1e-4)
