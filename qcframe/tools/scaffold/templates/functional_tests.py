import pytest
from qcframe_example import Example

import qcframe
from qcframe.testing import assert_conforms


def test_conforms() -> None:
    assert_conforms("functional", Example)


def test_uniform_gas_exchange() -> None:
    """With α = 2/3 it is Slater's exchange, which gives helium in 6-31G an energy of -2.714641 hartree."""
    solver = {"name": "gks", "functional": {"name": Example, "alpha": 2 / 3}}
    result = qcframe.run({"molecule": {"geometry": "He 0 0 0"}, "basis": "6-31g", "solver": solver})
    assert result.energy == pytest.approx(-2.714641, abs=1e-5)
