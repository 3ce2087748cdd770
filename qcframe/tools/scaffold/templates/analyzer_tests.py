import pytest
from qcframe_example import Example

import qcframe
from qcframe.testing import assert_conforms


def test_conforms() -> None:
    assert_conforms("analyzer", Example)


def test_hydrogen() -> None:
    """By symmetry each atom has one electron."""
    result = qcframe.run({"molecule": {"geometry": "H 0 0 0\nH 0 0 0.74"}, "basis": "sto-3g", "analyzers": [Example]})
    assert result.analyses["example"]["electrons"] == pytest.approx([1, 1])
