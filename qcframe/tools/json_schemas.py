"""The JSON Schemas of the job and the result. `python -m qcframe.tools.json_schemas FOLDER` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field
from pydantic.json_schema import GenerateJsonSchema

from qcframe.data.job import Job
from qcframe.door.registry.registry import Registry

_KEYS_BY_KIND = {
    "provider": "provider",
    "solver": "solver",
    "term": "terms",
    "guess": "guess",
    "accelerator": "accelerators",
    "analyzer": "analyzers",
    "workflow": "workflow",
}


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


class Molecule(BaseModel):
    symbols: list[str]
    numbers: list[int]
    coordinates: list[tuple[float, float, float]] = Field(description="In bohr.")
    charge: int
    multiplicity: int
    ghosts: list[bool]
    masses: list[float] | None = Field(None, description="In daltons. Null if no isotope was chosen.")
    fragments: list[int] | None = Field(None, description="The fragment of each atom, counted from 1.")
    fragment_states: list[tuple[int, int]] | None = Field(None, description="Each one's charge and multiplicity.")


class Iteration(BaseModel):
    number: int
    energy: float | None
    error: float | None
    seconds: float
    step: str = Field(description="What produced this iterate.")


class Plugin(BaseModel):
    kind: str
    name: str
    package: str | None = Field(description="Null for a class from a script.")
    version: str | None


class Provenance(BaseModel):
    qcframe: str = Field(description="Its version.")
    provider: str
    solver: str
    basis: dict[str, str] | None = Field(description="Its name and version.")
    plugins: list[Plugin]
    libraries: dict[str, str] = Field(description="Versions, by name.")
    source: str | None = Field(description="The file that the job came from.")
    threads: int
    created: str = Field(description="UTC, in ISO 8601.")
    term_files: str | None = Field(None, description="A digest of the files that the job's terms read.")


class Result(BaseModel):
    """What `qcframe run --json` prints, in atomic units. Any number that is not finite is null. Keys may be added."""

    energy: float | None = Field(description="The total energy.")
    converged: bool
    finished: bool = Field(description="False in the checkpoint of a job that is running or was stopped.")
    iterations: int
    energy_terms: dict[str, float | None] = Field(
        description="They sum to `energy`. `constant` is the nuclear repulsion or a file's core energy."
    )
    n_basis: int
    n_electrons: tuple[int, int] = Field(description="Alpha and beta.")
    orbital_energies: list[list[float | None]] = Field(description="One list if restricted, else alpha then beta.")
    occupations: list[list[float]] = Field(description="Shaped as `orbital_energies`.")
    s_squared: float | None
    stable: bool | None = Field(description="Null when stability was not examined.")
    density_is_reference: bool = Field(description="True if the energy is correlated, but properties are not.")
    solver: dict[str, Any] = Field(description="The solver's own results.")
    analyses: dict[str, dict[str, Any]] = Field(description="By analyzer.")
    workflow: dict[str, Any] = Field(description="The workflow's results; empty for a single point.")
    warnings: list[str]
    molecule: Molecule | None = Field(description="After a workflow, that of its main step.")
    history: list[Iteration]
    job: dict[str, Any] = Field(description="As job.schema.json describes it.")
    timings: dict[str, float] = Field(description="Seconds by stage. Stages may overlap; `total` is the whole job.")
    provenance: Provenance


def result_schema() -> dict[str, Any]:
    return {"$schema": _Untitled.schema_dialect, **Result.model_json_schema(schema_generator=_Untitled)}


def job_schema() -> dict[str, Any]:
    """The job's keys, and the options of each built-in plugin. Any other plugin may have any options."""
    registry = Registry()
    schema = {"$schema": _Untitled.schema_dialect, **Job.model_json_schema(schema_generator=_Untitled)}
    for kind, key in _KEYS_BY_KIND.items():
        names = [name for name in registry.names(kind) if registry.origin(kind, name).package == "qcframe"]
        rules = [_options_rule(kind, name, registry.find(kind, name).Options, schema["$defs"]) for name in names]
        schema["$defs"][kind] = {"allOf": [{"$ref": "#/$defs/Choice"}, *rules]}
        written = json.dumps(schema["properties"][key]).replace("#/$defs/Choice", f"#/$defs/{kind}")
        schema["properties"][key] = json.loads(written)
    return schema


def _options_rule(kind: str, name: str, options: type[BaseModel], definitions: dict[str, Any]) -> dict[str, Any]:
    prefix = f"{kind}.{name}."
    own = options.model_json_schema(ref_template=f"#/$defs/{prefix}{{model}}", schema_generator=_Untitled)
    definitions |= {prefix + inner: schema for inner, schema in own.pop("$defs", {}).items()}
    table = {key: own[key] for key in ("additionalProperties", "required") if key in own}
    return {
        "if": {"type": "object", "properties": {"name": {"const": name}}, "required": ["name"]},
        "then": {"properties": {"name": True, **own.get("properties", {})}, **table},
    }


def schema_files() -> dict[str, str]:
    schemas = {"job.schema.json": job_schema(), "result.schema.json": result_schema()}
    return {name: json.dumps(schema, indent=1) + "\n" for name, schema in schemas.items()}


if __name__ == "__main__":
    for file_name, text in schema_files().items():
        (Path(sys.argv[1]) / file_name).write_text(text, encoding="utf-8")
