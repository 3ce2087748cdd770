"""Where plugins come from, and whether a module of hooks is fit to use."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import Distribution
from pkgutil import resolve_name
from types import ModuleType

import pluggy

from qcframe.data.options import Options
from qcframe.door import hooks
from qcframe.door.hooks import LazyPlugin
from qcframe.door.interfaces.plugin import Plugin
from qcframe.ground.errors import InputError, PluginError, suggest
from qcframe.ground.version import INTERFACE_VERSION

_HOOK_PREFIX = "qcframe_"
_HOOK_NAMES = tuple(name for name in vars(hooks) if name.startswith(_HOOK_PREFIX))


class OutdatedHookError(InputError, PluginError):
    """A hook takes arguments that qcframe does not give. The plugin is refused, and it is the plugin's fault."""

    names: frozenset[tuple[str, str]] | None = None
    """The kind and name of each plugin that its module offers, if it can be asked."""


class Origin:
    """The installed package that offers a plugin. Its metadata is read on first use, since that is slow."""

    def __init__(self, distribution: Distribution | None = None) -> None:
        self._distribution = distribution

    @property
    def package(self) -> str | None:
        """The name that pip knows, or None for a class from a script or notebook."""
        return self._identity[0]

    @property
    def version(self) -> str | None:
        return self._identity[1]

    def __str__(self) -> str:
        return f"{self.package} {self.version}" if self.package else "this script"

    @cached_property
    def _identity(self) -> tuple[str | None, str | None]:
        if self._distribution is None:
            return None, None
        metadata = self._distribution.metadata
        return metadata["Name"], metadata["Version"]


@dataclass(frozen=True)
class Offer:
    """A plugin under one name. It may not have been imported yet."""

    kind: str
    name: str
    source: type[Plugin] | LazyPlugin
    origin: Origin

    @classmethod
    def of(cls, source: object, origin: Origin) -> Offer:
        checked = source if isinstance(source, LazyPlugin) else plugin_class(source)
        return cls(checked.kind, checked.name.lower(), checked, origin)

    @property
    def target(self) -> str:
        """Where the class is, as "package.module:Class"."""
        if isinstance(self.source, LazyPlugin):
            return self.source.target
        return f"{self.source.__module__}:{self.source.__qualname__}"

    def load(self) -> type[Plugin]:
        """The class, imported if need be."""
        plugin = plugin_class(resolve_name(self.target)) if isinstance(self.source, LazyPlugin) else self.source
        if plugin.kind != self.kind:
            raise InputError(f"{self.target} is offered as a {self.kind}, but its kind is {plugin.kind}")
        if missing := sorted(getattr(plugin, "__abstractmethods__", ())):
            raise InputError(
                f"{self.kind} {self.name} ({self.target}) does not define {', '.join(missing)}",
                f"Every {self.kind} must.",
            )
        return plugin

    def __str__(self) -> str:
        return f"{self.target} from {self.origin}"


@dataclass(frozen=True)
class Problem:
    """Why something that is installed cannot be used."""

    source: str
    origin: Origin
    cause: str

    def __str__(self) -> str:
        return f"{self.source} (from {self.origin}): {self.cause}"


def plugin_class(candidate: object) -> type[Plugin]:
    """The candidate, once it is known to be a named subclass of one of the plugin kinds."""
    if not (isinstance(candidate, type) and issubclass(candidate, Plugin) and hasattr(candidate, "kind")):
        raise InputError(
            f"{candidate!r} is not a plugin class",
            "Subclass one of the kinds, such as qcframe.Solver, and give the class.",
        )
    name = getattr(candidate, "name", None)
    if not (isinstance(name, str) and name):
        raise InputError(f"plugin class {candidate.__qualname__} has no name", 'Give it one, as name = "my-method".')
    if not (isinstance(candidate.Options, type) and issubclass(candidate.Options, Options)):
        raise InputError(
            f"the options of {candidate.kind} {name} are not a qcframe.Options",
            "Write `class Options(qcframe.Options):`.",
        )
    return candidate


def check_interface_version(holder: object) -> None:
    """A module that states no version is taken to be written for the first."""
    version = inspect.getattr_static(holder, "QCFRAME_INTERFACE_VERSION", 1)
    if version != INTERFACE_VERSION:
        raise InputError(
            f"it is built for interface version {version!r}, and this qcframe has version {INTERFACE_VERSION}",
            "Install releases of the two that match.",
        )


def check_hooks(manager: pluggy.PluginManager, holder: object) -> None:
    """Refuse the hooks that pluggy would pass over in silence: the misspelt, and those without the decorator."""
    for attribute in _routines(holder):
        marked = manager.parse_hookimpl_opts(holder, attribute)
        if marked is None:
            if not attribute.startswith(_HOOK_PREFIX):
                continue
            if attribute in _HOOK_NAMES:
                raise InputError(f"hook {attribute} has no decorator", "Put @qcframe.hookimpl above it.")
        elif marked.get("optionalhook"):
            continue
        name = (marked and marked.get("specname")) or attribute
        if name not in _HOOK_NAMES:
            raise InputError(f"there is no hook named {name!r}", suggest(name, _HOOK_NAMES))


def describe_failure(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _routines(holder: object) -> Iterable[str]:
    if isinstance(holder, ModuleType):  # getattr would set off a package's lazy imports
        return [name for name, value in vars(holder).items() if inspect.isroutine(value)]
    names = (name for name in dir(holder) if not name.startswith("__"))
    return [name for name in names if inspect.isroutine(inspect.getattr_static(holder, name, None))]
