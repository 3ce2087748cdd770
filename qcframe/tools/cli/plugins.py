"""`qcframe plugins`"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import click

from qcframe.data.table import Table
from qcframe.door.registry.catalog import catalog, option_rows
from qcframe.door.registry.discovery import Problem
from qcframe.door.registry.registry import Registry
from qcframe.ground.errors import InputError, suggest
from qcframe.tools.cli.common import json_option, print_json, print_tables, reporting


@click.command("plugins", short_help="List the plugins, or describe one and its options.")
@click.argument("name", required=False)
@json_option
def command(name: str | None, as_json: bool) -> None:
    """List the installed plugins, and what is wrong with any that cannot be used.

    With the NAME of a plugin, describe it and its options. With that of a kind, list only that kind.
    """
    with reporting(as_json):
        registry = Registry()
        entries, problems = catalog(registry), registry.problems()
    if name:
        entries, problems = _select(name.lower(), entries, registry), []
    if as_json:
        print_json({"plugins": entries, "problems": [_problem(problem) for problem in problems]})
    elif name and name.lower() not in registry.kinds():
        print_tables(table for entry in entries for table in _details(entry))
    else:
        print_tables(_overview(entries, problems))


def _select(name: str, entries: list[dict[str, Any]], registry: Registry) -> list[dict[str, Any]]:
    if name in registry.kinds():
        return [entry for entry in entries if entry["kind"] == name]
    for kind in registry.kinds():
        if name in registry.names(kind):
            registry.find(kind, name)  # raises what is wrong with it
    if chosen := [entry for entry in entries if name in (entry["name"], *entry["aliases"])]:
        return chosen
    known = {*registry.kinds(), *(known for kind in registry.kinds() for known in registry.names(kind))}
    raise InputError(
        f"there is no plugin named {name!r}", " ".join([suggest(name, known), *registry.excuses()]).strip()
    )


def _overview(entries: Sequence[dict[str, Any]], problems: Sequence[Problem]) -> Iterator[Table]:
    for kind, group in groupby(entries, lambda entry: entry["kind"]):
        yield Table(kind, (), [[_names(entry), entry["summary"] + _credit(entry)] for entry in group])
    if problems:
        yield Table("Not usable", (), [[each.source, str(each.origin), each.cause] for each in problems])
    yield Table("", (), (), "`qcframe plugins NAME` shows a plugin's options.")


def _details(entry: dict[str, Any]) -> Iterator[Table]:
    facts = [["from", f"{entry['package']} {entry['version']}"], *(["needs", need] for need in entry["needs"])]
    yield Table(f"{entry['kind']} {_names(entry)}", (), facts, entry["description"])
    rows = list(option_rows(entry["options"]))
    yield Table("Options", ("key", "type", "default", "meaning"), rows, "" if rows else "It has none.")


def _names(entry: dict[str, Any]) -> str:
    return ", ".join([entry["name"], *entry["aliases"]])


def _credit(entry: dict[str, Any]) -> str:
    return "" if entry["package"] == "qcframe" else f" ({entry['package']} {entry['version']})"


def _problem(problem: Problem) -> dict[str, str | None]:
    origin = problem.origin
    return {"source": problem.source, "package": origin.package, "version": origin.version, "cause": problem.cause}
