"""`qcframe analyze`"""

from collections.abc import Sequence
from typing import Any

import click

from qcframe.door.registry.registry import Registry
from qcframe.running.job.postprocessing import analyze
from qcframe.tools.cli.common import json_option, print_json, print_tables, reporting, resource_options
from qcframe.tools.cli.plugin_options import parse_options
from qcframe.tools.display.summary import analysis_tables


@click.command(
    "analyze", short_help="Run analyzers on a checkpoint.", context_settings={"ignore_unknown_options": True}
)
@click.argument("checkpoint")
@click.argument("words", metavar="ANALYZER [--OPTION VALUE]...", nargs=-1, required=True, type=click.UNPROCESSED)
@click.option("--output", metavar="X.h5", help="Save the result with the new analyses. It may be CHECKPOINT itself.")
@resource_options
@json_option
def command(checkpoint: str, words: Sequence[str], as_json: bool, **settings: Any) -> None:
    """Run each ANALYZER on the wavefunction in CHECKPOINT. An analyzer's own options follow its name.

    \b
    qcframe analyze water.h5 multipoles point-group --tolerance 0.01
    """
    registry = Registry()
    chosen = [(registry.find("analyzer", name), options) for name, *options in _grouped(words, registry)]
    choices = [{**parse_options(plugin, options), "name": plugin.name} for plugin, options in chosen]
    with reporting(as_json) as reporter:
        result = analyze(checkpoint, choices, plugins=[reporter], **settings)
    if as_json:
        print_json(result.to_dict())
    else:
        print_tables(table for plugin, _ in chosen for table in analysis_tables(result, plugin.name))


def _grouped(words: Sequence[str], registry: Registry) -> list[list[str]]:
    """Each analyzer's name, and the words of its options."""
    groups: list[list[str]] = []
    for word in words:
        is_option = word.startswith("--") or (
            groups and groups[-1][1:] and word.lower() not in registry.names("analyzer")
        )
        if groups and is_option:
            groups[-1].append(word)
        else:
            groups.append([word])
    return groups
