"""What a release promises: its names, signatures, flags, job keys, options and result keys, as a set of facts.

A line has a subject and then its facts, all of which every later release must keep. To record a release, with its
checkout first on the path:

    PYTHONPATH=CHECKOUT:CHECKOUT/plugins python tests/release/surface.py CHECKOUT/docs/api.md > tests/release/0.1.0.txt
"""

import dataclasses
import inspect
import json
import re
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import click

import qcframe
from qcframe.cli import main

KINDS = "provider", "guess", "solver", "accelerator", "functional", "analyzer", "workflow", "exporter", "term"
_H2 = {"molecule": {"geometry": "H 0 0 0\nH 0 0 0.74"}, "basis": "6-31g"}
_ANALYZERS = ["multipoles", "populations", "polarizability", "koopmans", "localized-orbitals", "point-group"]
JOBS = {
    "rhf": {**_H2, "analyzers": _ANALYZERS},
    "uhf": {**_H2, "solver": "uhf"},
    "rohf": {**_H2, "solver": "rohf"},
    "gks": {**_H2, "solver": {"name": "gks", "functional": "b3lyp", "grid": "coarse"}},
    "mp2": {**_H2, "solver": "mp2"},
    "fci": {**_H2, "solver": "fci"},
    "determinant": {"provider": {"name": "huckel", "bonds": [[1, 2]]}, "solver": "determinant"},
    "gradient": {**_H2, "workflow": "gradient"},
    "optimize": {**_H2, "workflow": "optimize"},
    "frequencies": {**_H2, "workflow": "frequencies"},
    "scan": {**_H2, "workflow": {"name": "scan", "atoms": [1, 2], "values": [0.7, 0.8]}},
    "counterpoise": {
        "molecule": {"geometry": "He 0 0 0\nHe 0 0 3"},
        "basis": "6-31g",
        "workflow": {"name": "counterpoise", "fragments": [[1], [2]]},
    },
    "cbs": {"molecule": _H2["molecule"], "solver": "mp2", "workflow": {"name": "cbs", "bases": ["cc-pvdz", "cc-pvtz"]}},
}


def name_facts(page):
    """Of each name and member that the API reference lists."""
    for module, text in re.findall(r"^## (\S+)\n(.*?)(?=^## |\Z)", page, re.MULTILINE | re.DOTALL):
        for name, body in re.findall(r"^### (\S+)\n(.*?)(?=^### |\Z)", text, re.MULTILINE | re.DOTALL):
            name = name.replace("\\", "")
            # Plugin is met only as the base of the kinds.
            thing = qcframe.Solver.__base__ if name == "Plugin" else getattr(import_module(module), name)
            yield from described(f"{module}.{name}", thing)
            for member in re.findall(r"^- `(?:abstract |classmethod )*(\w+)", body, re.MULTILINE):
                if member != "__init__":
                    yield from described(f"{module}.{name}.{member}", inspect.getattr_static(thing, member, None))


def described(name, thing):
    yield name, "exists"
    thing = getattr(thing, "__func__", thing)
    if isinstance(thing, type):
        yield from (
            (name, f"is:{base.__name__}")
            for base in thing.__mro__[1:-1]
            if base.__name__[0] != "_" and base.__name__ not in ("ABC", "Generic", "Choosable")
        )
        yield name, "abstract:" + ",".join(sorted(getattr(thing, "__abstractmethods__", ())))
        if dataclasses.is_dataclass(thing) or hasattr(thing, "_fields"):
            fields = getattr(thing, "_fields", None) or [
                each.name for each in dataclasses.fields(thing) if not each.kw_only
            ]
            yield from ((name, f"field:{place}:{field}") for place, field in enumerate(fields))
        if not hasattr(thing, "model_fields") and not getattr(thing, "_is_protocol", False):
            yield from _parameters(name, thing.__new__ if hasattr(thing, "_fields") else thing.__init__)
    else:
        yield from _parameters(name, thing)


def _parameters(name, function):
    """Each one's place, or * if it has none, its name and its default; then those that a call must give."""
    if not inspect.isfunction(function := inspect.unwrap(function)):
        return
    required = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield name, "*args" if each.kind == each.VAR_POSITIONAL else "**kwargs"
        elif each.name not in ("self", "cls", "_cls"):
            if each.kind != each.KEYWORD_ONLY:
                yield name, f"{place}:{each.name}"
            if each.default is each.empty:
                required.append(each.name)
            if each.kind != each.POSITIONAL_ONLY:
                yield name, each.name if each.default is each.empty else f"{each.name}={_plain(each.default)}"
    yield name, "requires:" + ",".join(required)


def _plain(value):
    return re.sub(r" at 0x\w+|\s", "", repr(value))


def command_facts():
    context = click.Context(main)
    for name in ["", *main.list_commands(context)]:
        command, title = main.get_command(context, name) if name else main, f"command:{name}"
        yield title, "requires:" + ",".join(each.name for each in command.params if each.required)
        for place, each in enumerate(each for each in command.params if isinstance(each, click.Argument)):
            yield title, f"{place}:{each.name}" + "..." * (each.nargs == -1)
        for each in (each for each in command.params if isinstance(each, click.Option)):
            for flag in each.opts + each.secondary_opts:
                yield title, flag + "=" * (not each.is_flag)
                yield from [(title, f"{flag}...")] * each.multiple
                yield from ((title, f"{flag}={choice}") for choice in getattr(each.type, "choices", ()))


def option_facts(wanted=lambda kind, name: True):
    yield from _keys("job", qcframe.Job)
    registry = qcframe.Context().registry
    for kind in KINDS:
        for name in registry.names(kind) if kind != "term" or hasattr(qcframe, "TermPlugin") else ():
            if wanted(kind, name):
                yield from _keys(f"{kind}:{name}", registry.find(kind, name).Options)


def _keys(title, model):
    schema = model.model_json_schema()

    def walk(node, path, within):
        if (target := node.get("$ref", "").rpartition("/")[2]) and target not in within:
            yield from walk(schema["$defs"][target], path, {*within, target})
        if "properties" in node:
            yield title + path, "requires:" + ",".join(node.get("required", ()))
        for key, option in node.get("properties", {}).items():
            yield title + path, key
            yield from walk(option, f"{path}.{key}", within)
        parent, _, key = path.rpartition(".")
        for value in node.get("enum", [node["const"]] if "const" in node else ()):
            yield title + parent, f"{key}={json.dumps(value)}".replace(" ", "")
        for inner in [*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")]:
            if isinstance(inner, dict):
                yield from walk(inner, path, within)

    yield title, "exists"
    yield from walk(schema, "", set())


def result_facts(name):
    def walk(value, path):
        for key, item in value.items() if isinstance(value, dict) else ():
            yield path, key.replace(" ", "_")
            if key not in ("job", "timings", "plugins"):
                yield from walk(item, f"{path}.{key}".replace(" ", "_"))
        if isinstance(value, list) and value:
            yield from walk(value[0], path)

    whole = qcframe.run(JOBS[name]).to_dict()
    own = {key: whole[key] for key in ("energy_terms", "solver", "analyses", "workflow")}
    yield from walk(whole if name == "rhf" else own, f"result:{name}")


def grouped(facts):
    groups = defaultdict(dict)
    for subject, fact in facts:
        groups[subject][fact] = None
    return {subject: list(found) for subject, found in groups.items()}


def broken(promised, facts):
    """The promises that the facts do not keep. What is required or abstract may shrink; all else may grow."""
    today = grouped(facts)

    def kept(fact, found):
        label, _, names = fact.partition(":")
        if label in ("requires", "abstract"):
            allowed = {"", *names.split(",")}
            return all(
                set(each.partition(":")[2].split(",")) <= allowed for each in found if each.startswith(f"{label}:")
            )
        return fact in found or (fact.isidentifier() and any(each.startswith(f"{fact}=") for each in found))

    return [
        f"{subject} {fact}"
        for subject, facts in promised.items()
        for fact in facts
        if not kept(fact, today.get(subject, ()))
    ]


if __name__ == "__main__":
    everything = [*name_facts(Path(sys.argv[1]).read_text(encoding="utf-8")), *command_facts(), *option_facts()]
    for subject, found in grouped([*everything, *(fact for job in JOBS for fact in result_facts(job))]).items():
        print(subject, *found)
