"""Point groups: detection, character tables, and symmetry labels for orbitals, states and vibrations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qcframe import LazyPlugin, hookimpl

if TYPE_CHECKING:
    from qcframe_symmetry.groups import PointGroup, point_group
    from qcframe_symmetry.molecular import Symmetry, find_symmetry

__all__ = ["PointGroup", "Symmetry", "find_symmetry", "point_group"]

_MODULES = {"PointGroup": "groups", "point_group": "groups", "Symmetry": "molecular", "find_symmetry": "molecular"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("analyzer", "point-group", "qcframe_symmetry.analyzer:PointGroupAnalyzer")]


@hookimpl
def qcframe_commands() -> dict[str, str]:
    return {"symmetry": "qcframe_symmetry.command:command"}
