"""What every plugin kind shares: a name, validated options and the job's context."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo

if TYPE_CHECKING:
    from qcframe.context import Context
    from qcframe.interfaces.provider import IntegralProvider


class Options(BaseModel):
    """Base of a plugin's options. Give each field a description: the help and the schema come from it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _beside_job(path: Path, info: ValidationInfo) -> Path:
    return (info.context or {}).get("directory", Path()) / path.expanduser()


JobPath = Annotated[Path, AfterValidator(_beside_job)]
"""The type of an option that names a file: a relative path starts at the job file."""


class Plugin:
    """Subclass one of the kinds, set `name`, and nest an `Options` class if there are options."""

    kind: ClassVar[str]
    name: ClassVar[str]
    needs: ClassVar[tuple[type, ...]] = ()
    """The capabilities that the provider must have."""
    resume_may_change: ClassVar[tuple[str, ...]] = ()
    """The options that the answer does not rest on, which a resumed job may change. `max_iterations` always is one."""
    Options: ClassVar[type[Options]] = Options
    options: Any

    def __init__(self, context: Context, options: Any = None) -> None:
        self.context = context
        self.options = self.Options() if options is None else options

    def check(self, provider: IntegralProvider) -> None:
        """Raise `InputError` if this plugin cannot work on the provider. Called before any work starts."""
        for capability in self.needs:
            provider.require(capability, self.name)

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        """The options, and the rest of a small job, with which the conformance kit tries this plugin.

        `job` has a molecule and a basis: water in STO-3G. Override this if the plugin has a required option or
        cannot run on that. Files that it needs go in `directory`, where the job's relative paths start.
        """
        return {}, job
