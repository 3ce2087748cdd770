"""`qcframe new-plugin`"""

from pathlib import Path

import click

from qcframe.tools.cli.common import json_option, print_json
from qcframe.tools.scaffold.package import KINDS, write_package


@click.command(
    "new-plugin", short_help="Write a working plugin package to start from.", epilog=f"Kinds: {', '.join(KINDS)}."
)
@click.argument("kind")
@click.argument("name")
@json_option
def command(kind: str, name: str, as_json: bool) -> None:
    """Write the folder qcframe-NAME: an installable package with a small plugin of this KIND, and its tests."""
    folder = write_package(kind.lower(), name, Path())
    files = sorted(path.name for path in folder.iterdir())
    if as_json:
        print_json({"folder": folder, "files": files})
    else:
        click.echo(f"Wrote {folder}/ with {', '.join(files)}. Next:\n")
        click.echo(f"    cd {folder}\n    pip install -e . pytest\n    pytest\n    qcframe check-plugin {kind} {name}")
