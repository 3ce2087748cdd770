import pytest
from qcframe_example import Example

import qcframe
from qcframe.testing import assert_conforms


def test_conforms() -> None:
    assert_conforms("solver", Example)


def test_hubbard_dimer() -> None:
    """The second-order energy is −U²/16."""
    dimer = {"name": "huckel", "bonds": [[1, 2]], "electrons": 2, "alpha": 0.0, "beta": -1.0, "u": 2.0}
    result = qcframe.run({"provider": dimer, "solver": {"name": Example, "scale": 1.0}})
    assert result.wavefunction.energy_terms["correlation"] == pytest.approx(-0.25)
