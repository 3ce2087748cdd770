import pytest
from qcframe_example import Example

import qcframe
from qcframe.testing import assert_conforms


def test_conforms() -> None:
    assert_conforms("provider", Example)


def test_two_sites() -> None:
    """The exact energy is U/2 − √(U²/4 + 4)."""
    result = qcframe.run({"provider": {"name": Example, "sites": 2, "u": 3.0}, "solver": "fci"})
    assert result.energy == pytest.approx(-1.0)
