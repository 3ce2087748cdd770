"""Validated keys: those of a job, and those of each plugin that it chooses."""

from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo


class Options(BaseModel):
    """Base of a plugin's options. Give each field a description: the help and the schema come from it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _beside_job(path: Path, info: ValidationInfo) -> Path:
    return (info.context or {}).get("directory", Path()) / path.expanduser()


JobPath = Annotated[Path, AfterValidator(_beside_job)]
"""The type of an option that names a file: a relative path starts at the job file."""


class Choosable:
    """All that a job knows of a plugin: its class may stand for its name."""

    name: ClassVar[str]
