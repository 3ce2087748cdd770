import pytest
from qcframe_example import Example

import qcframe
from qcframe.testing import assert_conforms


def test_conforms() -> None:
    assert_conforms("accelerator", Example)


def test_helium() -> None:
    """The Hartree-Fock energy in 6-31G is −2.855160 hartree."""
    result = qcframe.run({"molecule": {"geometry": "He 0 0 0"}, "basis": "6-31g", "accelerators": [Example]})
    assert result.energy == pytest.approx(-2.855160, abs=1e-6)
