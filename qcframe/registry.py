"""Find plugins through entry points, and look them up by kind and name."""

from __future__ import annotations

from collections.abc import Iterable
from importlib.metadata import entry_points
from pkgutil import resolve_name

import pluggy

from qcframe import hooks
from qcframe.errors import InputError, suggest
from qcframe.hooks import LazyPlugin
from qcframe.interfaces.plugin import Plugin


class Registry:
    """The installed plugins, and any classes or listeners given directly."""

    def __init__(self, extra: Iterable[object] = ()) -> None:
        self._manager = pluggy.PluginManager("qcframe")
        self._manager.add_hookspecs(hooks)
        self._offers: dict[tuple[str, str], type[Plugin] | LazyPlugin] = {}
        for entry_point in entry_points(group="qcframe"):
            self._manager.register(entry_point.load())
        offers = [offer for group in self._manager.hook.qcframe_plugins() for offer in group]
        for item in extra:
            if isinstance(item, type):
                offers.append(item)
            else:
                self._manager.register(item)
        self._offers = {(offer.kind, offer.name): offer for offer in offers}

    @property
    def hook(self) -> pluggy.HookRelay:
        return self._manager.hook

    def names(self, kind: str) -> list[str]:
        return sorted(name for offered_kind, name in self._offers if offered_kind == kind)

    def find(self, kind: str, name: str) -> type[Plugin]:
        offer = self._offers.get((kind, name.lower()))
        if offer is None:
            raise InputError(f"there is no {kind} named {name!r}", suggest(name, self.names(kind)))
        return resolve_name(offer.target) if isinstance(offer, LazyPlugin) else offer
