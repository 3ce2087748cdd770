import pytest
from qcframe_example import Example

import qcframe
from qcframe.testing import assert_conforms


def test_conforms() -> None:
    assert_conforms("workflow", Example)


def test_helium() -> None:
    """With one function the orbital cannot relax, so Koopmans' theorem is exact."""
    result = qcframe.run({"molecule": {"geometry": "He 0 0 0"}, "basis": "sto-3g", "workflow": Example})
    assert result.workflow["ionization_energy"] == pytest.approx(-result.to_dict()["orbital_energies"][0][0])
