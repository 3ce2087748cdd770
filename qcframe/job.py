"""The job: what to calculate, as written in a TOML, JSON or YAML file."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field, model_validator

from qcframe.interfaces.plugin import JobPath, Options


class _Named(Options):
    """A table that may be written as its bare name."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value


class Choice(_Named):
    """A plugin's name, and its options beside it."""

    model_config = ConfigDict(extra="allow")
    name: str

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class MoleculeInput(Options):
    file: JobPath | None = Field(None, description="An XYZ or Z-matrix file.")
    geometry: str | None = Field(None, description="The same text, in the job. @He is a ghost atom.")
    units: Literal["angstrom", "bohr"] | None = Field(None, description="Default: as the text says, else angstrom.")
    charge: int | None = Field(None, description="Default: as the text says, else 0.")
    multiplicity: int | None = Field(None, description="2S + 1. Default: as the text says, else the lowest possible.")
    frame: int | None = Field(None, ge=1, description="Which frame of a trajectory. Default: the first.")


class ShellInput(Options):
    l: int = Field(description="Angular momentum, 0 (s) to 6 (i).")
    exponents: tuple[float, ...] | None = Field(None, description="In inverse square bohr.")
    coefficients: tuple[float, ...] | None = Field(None, description="Default: each exponent is its own shell.")
    even_tempered: tuple[int, float, float] | None = Field(None, description="[count, smallest exponent, ratio]")


class BasisInput(_Named):
    name: str | None = Field(None, description="A basis set that basis_set_exchange knows.")
    file: JobPath | None = Field(None, description="A Gaussian94, NWChem or Turbomole basis file.")
    functions: Literal["cartesian", "spherical"] | None = Field(None, description="Default: as published.")
    elements: dict[str, str | tuple[ShellInput, ...]] = Field({}, description="A name or shells for some elements.")


class Job(Options):
    title: str = Field("", description="Free text for reports.")
    molecule: MoleculeInput | None = None
    basis: BasisInput | None = None
    provider: Choice = Field(Choice(name="native"), description="The source of integrals.")
    solver: Choice | None = Field(None, description="Default: rhf, or uhf for an open shell.")
    guess: Choice | None = Field(None, description="Default: the best that the provider allows.")
    accelerators: tuple[Choice, ...] | None = Field(None, description="Chained in this order.")
    analyzers: tuple[Choice, ...] = ()
    workflow: Choice | None = Field(None, description="Default: a single point.")
    store_integrals: bool = Field(False, description="Put the integrals in the checkpoint.")
    directory: Path = Field(Path(), exclude=True, description="Where relative paths start. Default: beside the file.")
