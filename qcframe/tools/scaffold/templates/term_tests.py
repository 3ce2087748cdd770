import pytest
from qcframe_example import Example

import qcframe
from qcframe.testing import assert_conforms


def test_conforms() -> None:
    assert_conforms("term", Example)


def test_one_gaussian() -> None:
    """An electron in exp(−a r²) has ⟨r²⟩ = 3/4a."""
    basis = {"elements": {"H": [{"l": 0, "exponents": [0.25]}]}}
    terms = [{"name": Example, "stiffness": 0.1}]
    result = qcframe.run({"molecule": {"geometry": "H 0 0 0"}, "basis": basis, "terms": terms})
    assert result.wavefunction.energy_terms["example"] == pytest.approx(0.1 / 2 * 3)
