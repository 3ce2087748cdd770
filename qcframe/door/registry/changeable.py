"""The options that a resumed job may change, because the answer does not rest on them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from qcframe.door.registry.registry import Registry
from qcframe.ground.errors import InputError, PluginError


def deciding_options(registry: Registry, kind: str, written: Any) -> Any:
    """A plugin's table without those options, nor those of a solver among its own, such as its reference."""
    if not (isinstance(written, Mapping) and isinstance(name := written.get("name"), str)):
        return written
    changeable = {"max_iterations"}
    if name.strip().lower() in registry.names(kind):
        with suppress(InputError, PluginError):
            changeable.update(registry.find(kind, name).resume_may_change)
    return {key: deciding_options(registry, "solver", item) for key, item in written.items() if key not in changeable}
