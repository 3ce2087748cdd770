"""Describe plugins and their options, for `qcframe plugins` and for the reference in the manual."""

from __future__ import annotations

import inspect
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic import PydanticUserError

from qcframe.door.interfaces.capabilities import describe
from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.registry.registry import Registry
from qcframe.ground.errors import InputError, PluginError

_IN_JOB_ORDER = ("provider", "guess", "solver", "term", "accelerator", "functional", "analyzer", "workflow", "exporter")
_TYPES = {"integer": "integer", "number": "number", "string": "text", "boolean": "true or false", "object": "table"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def catalog(registry: Registry) -> list[dict[str, Any]]:
    """Every plugin that can be used, once, with its other names as aliases. `Registry.problems` has the rest."""
    entries = []
    for kind in dict.fromkeys([*_IN_JOB_ORDER, *registry.kinds()]):
        names: dict[type[Plugin], list[str]] = {}
        for name in registry.names(kind):
            with suppress(InputError, PluginError):
                plugin = registry.find(kind, name)
                names.setdefault(plugin, []).append(name)
        entries += sorted((_entry(registry, *each) for each in names.items()), key=lambda entry: entry["name"])
    return entries


def option_rows(schema: Mapping[str, Any], definitions: Mapping[str, Any] | None = None) -> Iterator[list[str]]:
    """Each option's key, type, default and meaning. Those of a nested table follow it, with dotted keys."""
    definitions = schema.get("$defs", {}) if definitions is None else definitions
    for key, option in schema.get("properties", {}).items():
        default = "" if option.get("default") is None else json.dumps(option["default"], ensure_ascii=False)
        required = key in schema.get("required", ())
        yield [key, _type_text(option), "required" if required else default, option.get("description", "")]
        for name in _references(option):
            others = {other: table for other, table in definitions.items() if other != name}  # a table may hold itself
            for inner, *rest in option_rows(definitions.get(name, {}), others):
                yield [f"{key}.{inner}", *rest]


def _entry(registry: Registry, plugin: type[Plugin], names: list[str]) -> dict[str, Any]:
    name = plugin.name.lower() if plugin.name.lower() in names else names[0]
    origin, description = registry.origin(plugin.kind, name), inspect.cleandoc(vars(plugin).get("__doc__") or "")
    try:
        schema = plugin.Options.model_json_schema()
    except PydanticUserError:  # the conformance kit reports this; the plugin still runs
        schema = {"properties": {key: {} for key in plugin.Options.model_fields}}
    return {
        "kind": plugin.kind,
        "name": name,
        "aliases": [other for other in names if other != name],
        "summary": " ".join(description.partition("\n\n")[0].split()),
        "description": description,
        "needs": [describe(capability) for capability in plugin.needs],
        "package": origin.package,
        "version": origin.version,
        "options": schema,
    }


def _references(option: Mapping[str, Any]) -> Iterator[str]:
    if "$ref" in option:
        yield option["$ref"].rpartition("/")[2]
    for inner in [*option.get("anyOf", ()), option.get("items")]:
        if isinstance(inner, Mapping):
            yield from _references(inner)


def _type_text(option: Mapping[str, Any]) -> str:
    if "anyOf" in option:
        return " or ".join(dict.fromkeys(_type_text(each) for each in option["anyOf"] if each.get("type") != "null"))
    if "enum" in option or "const" in option:
        return " or ".join(map(json.dumps, option.get("enum") or [option["const"]]))
    if "$ref" in option:
        return "a plugin" if option["$ref"].endswith("/Choice") else "table"
    if "prefixItems" in option:
        return f"[{', '.join(map(_type_text, option['prefixItems']))}]"
    if option.get("type") == "array":
        return f"[{_type_text(option.get('items', {}))}, ...]"
    name = "path" if option.get("format") == "path" else _TYPES.get(option.get("type", ""), "any")
    bounds = ", ".join(f"{sign} {option[key]:g}" for key, sign in _BOUNDS.items() if key in option)
    return f"{name} {bounds}".strip()
