"""Checks for every kind of plugin."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import PydanticUserError, ValidationError

from qcframe.data.result import Result
from qcframe.running.job.postprocessing import load
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import Fault, require


def options_schema(subject: Subject) -> None:
    """The options have a JSON Schema and descriptions, their defaults are valid, and a misspelt one is refused."""
    model = subject.plugin.Options
    try:
        json.dumps(model.model_json_schema())
    except (PydanticUserError, TypeError) as error:
        raise Fault(f"the options have no JSON Schema: {str(error).splitlines()[0]}") from error
    undescribed = [name for name, field in model.model_fields.items() if not field.description]
    require(not undescribed, f"no description for {', '.join(undescribed)}; give each a Field(description=...)")
    require(model.model_config.get("extra") == "forbid", "a misspelt option would be accepted")
    unset = model.model_fields.keys() - subject.options.model_fields_set
    defaults = {model.model_fields[name].alias or name: getattr(subject.options, name) for name in unset}
    given = {name: value for name, value in subject.choice.items() if name != "name"}
    try:
        model.model_validate(defaults | given, context={"directory": subject.job.directory})
    except ValidationError as error:
        first = error.errors()[0]
        raise Fault(f"the default of {'.'.join(map(str, first['loc']))} is not valid: {first['msg']}") from error


def checkpoint_round_trip(subject: Subject) -> None:
    """A job with the plugin gives strict JSON, and its checkpoint gives back the same numbers."""
    live, path = subject.saved
    json.dumps(live.to_dict(), allow_nan=False)
    require(np.isfinite(live.energy), f"the energy is {live.energy}")
    require_same(_contents(load(path)), _contents(live), "the checkpoint changed")


def require_same(found: Any, expected: Any, fault: str, tolerance: float = 0.0, path: str = "") -> None:
    """Compare nested plain data. `fault` is followed by the keys of the first difference."""
    if isinstance(expected, Mapping) and isinstance(found, Mapping) and found.keys() == expected.keys():
        for key in expected:
            require_same(found[key], expected[key], fault, tolerance, f"{path}/{key}")
    elif isinstance(expected, list | tuple) and isinstance(found, list | tuple) and len(found) == len(expected):
        for index, pair in enumerate(zip(found, expected, strict=True)):
            require_same(*pair, fault, tolerance, f"{path}/{index}")
    elif all(isinstance(value, np.ndarray | int | float | complex) for value in (found, expected)):
        same = np.shape(found) == np.shape(expected) and np.allclose(found, expected, 0, tolerance, equal_nan=True)
        require(same, f"{fault} {path.lstrip('/')}")
    else:
        require(type(found) is type(expected) and found == expected, f"{fault} {path.lstrip('/')}")


def _contents(result: Result) -> dict[str, Any]:
    wavefunction = result.wavefunction
    return {
        "energy_terms": wavefunction.energy_terms,
        "orbitals": wavefunction.orbitals and vars(wavefunction.orbitals),
        "density": wavefunction.density,
        "results": wavefunction.results,
        "arrays": wavefunction.arrays,
        "analyses": result.analyses,
        "workflow": result.workflow,
    }
