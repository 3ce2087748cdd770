import numpy as np
import pytest

from qcframe.data.plain_data import freeze, to_json


def test_freezing_copies_what_could_change():
    source = {"array": np.zeros(2), "rows": [{1: (2, 3)}]}
    frozen = freeze(source)
    source["array"][0] = 1
    assert to_json(frozen) == {"array": [0, 0], "rows": [{"1": [2, 3]}]}
    with pytest.raises(ValueError, match="read-only"):
        frozen["array"][0] = 1


def test_json_is_strict():
    values = [np.array([np.inf, 1.5]), np.float32(0.5), np.nan, 2j]
    assert to_json(values) == [[None, 1.5], 0.5, None, {"real": 0, "imag": 2}]


def test_other_objects_are_named():
    with pytest.raises(TypeError, match="not a function"):
        freeze({"f": lambda: None})
