"""`qcframe show`"""

import click

from qcframe.running.job.postprocessing import load
from qcframe.tools.cli.common import json_option, print_result


@click.command("show", short_help="Print the result in a checkpoint.")
@click.argument("checkpoint")
@json_option
def command(checkpoint: str, as_json: bool) -> None:
    """Print the result in CHECKPOINT, whether or not its job has finished."""
    print_result(load(checkpoint), as_json)
