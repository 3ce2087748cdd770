"""`qcframe compare`"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from qcframe.ground.errors import InputError
from qcframe.tools.cli.common import ExitStatus, json_option, print_json, print_tables, reporting, resource_options
from qcframe.tools.compare.driver import compare_files, compare_providers


@click.command("compare", short_help="Find out whether sources of integrals agree, and if not, why.")
@click.argument("words", metavar="JOB --providers A B... | FILE FILE...", nargs=-1, required=True)
@click.option("--providers", is_flag=True, help="Providers follow, each as NAME or NAME:OPTION=VALUE,OPTION=VALUE.")
@click.option("--basis", help="Replaces the job's basis; needed if JOB is a geometry.")
@click.option("--tolerance", type=float, help="Default: 1e-9 for elements, 1e-8 for invariants.")
@click.option("--no-scf", is_flag=True, help="Leave out the SCF energy.")
@resource_options
@json_option
def command(
    words: Sequence[str], providers: bool, basis: str | None, no_scf: bool, as_json: bool, **settings: Any
) -> None:
    """Compare each provider on a job, or each file of integrals, with the first. Exit status 1 if any disagrees.

    \b
    qcframe compare water.toml --providers native pyscf
    qcframe compare water.xyz --basis sto-3g --providers native text:directory=ints
    qcframe compare molpro.fcidump psi4.fcidump
    """
    with reporting() as reporter:
        if providers:
            job = next((word for word in words if Path(word).is_file()), words[0])
            choices = [_choice(word) for index, word in enumerate(words) if index != words.index(job)]
            comparison = compare_providers(job, choices, scf=not no_scf, basis=basis, plugins=[reporter], **settings)
        elif len(words) < 2 or basis or Path(words[0]).suffix.lower() in (".toml", ".json", ".yaml", ".yml", ".xyz"):
            raise InputError("there is nothing to compare", "Give JOB --providers A B, or two files of integrals.")
        else:
            comparison = compare_files(*words, plugins=[reporter], **settings)
    if as_json:
        print_json(comparison.to_dict())
    else:
        print_tables(comparison.summary())
    if not comparison.agree:
        raise click.exceptions.Exit(ExitStatus.NOT_CONVERGED)


def _choice(word: str) -> str | dict[str, str]:
    """NAME:OPTION=VALUE,... as a job's table. Paths start from here, not from the job."""
    name, _, written = word.partition(":")
    if not written:
        return name
    options = {}
    for item in re.split(r",(?=\w+=)", written):
        key, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{word!r} is not a provider with options", "Write it as fcidump:file=FCIDUMP.")
        options[key] = str(Path(value).absolute()) if key in ("file", "directory") else value
    return {**options, "name": name}
