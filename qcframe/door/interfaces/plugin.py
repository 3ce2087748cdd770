"""What every plugin kind shares: a name, validated options and the job's context."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from qcframe.data.options import Choosable, Options

if TYPE_CHECKING:
    from qcframe.door.context import Context
    from qcframe.door.interfaces.provider import IntegralProvider


class Plugin(Choosable):
    """Subclass one of the kinds, set `name`, and nest an `Options` class if there are options."""

    kind: ClassVar[str]
    """What sort of plugin this is. The base class of each kind sets it."""
    name: ClassVar[str]
    """What a job calls it, in any letter case. It must be unique within the kind."""
    needs: ClassVar[tuple[type, ...]] = ()
    """The capabilities that the provider must have."""
    resume_may_change: ClassVar[tuple[str, ...]] = ()
    """The options that the answer does not rest on, which a resumed job may change. `max_iterations` always is one."""
    Options: ClassVar[type[Options]] = Options
    """The pydantic model of its options."""
    options: Any
    """The validated options."""

    def __init__(self, context: Context, options: Any = None) -> None:
        """`context.create` calls this. With no `options`, the defaults apply."""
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
