"""`qcframe export`"""

from collections.abc import Sequence
from typing import Any

import click

from qcframe.door.registry.registry import Registry
from qcframe.running.job.postprocessing import export
from qcframe.tools.cli.common import json_option, print_json, reporting, resource_options
from qcframe.tools.cli.plugin_options import parse_options
from qcframe.tools.display.live import say


@click.command(
    "export", short_help="Write a checkpoint in another format.", context_settings={"ignore_unknown_options": True}
)
@click.argument("checkpoint")
@click.argument("words", metavar="[--OPTION VALUE]...", nargs=-1, type=click.UNPROCESSED)
@click.option("--to", required=True, metavar="FORMAT", help="fcidump, molden, cube, qcschema, html, or a plugin's.")
@click.option("-o", "--output", required=True, metavar="FILE")
@resource_options
@json_option
def command(checkpoint: str, words: Sequence[str], to: str, output: str, as_json: bool, **settings: Any) -> None:
    """Write the result in CHECKPOINT in another format. `qcframe plugins FORMAT` lists the format's own options.

    \b
    qcframe export water.h5 --to fcidump --output FCIDUMP --frozen 1
    qcframe export water.h5 --to cube --output homo.cube --orbital homo
    """
    options = parse_options(Registry().find("exporter", to), words)
    with reporting() as reporter:
        export(checkpoint, {**options, "name": to}, output, plugins=[reporter], **settings)
    if as_json:
        print_json({"format": to, "output": output})
    else:
        say(f"Wrote {output}")
