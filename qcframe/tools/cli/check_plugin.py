"""`qcframe check-plugin`"""

from collections import Counter
from collections.abc import Iterator, Sequence

import click

from qcframe.data.table import Table
from qcframe.door.registry.registry import Registry
from qcframe.tools.cli.common import ExitStatus, json_option, print_json, print_tables, reporting
from qcframe.tools.cli.plugin_options import parse_options
from qcframe.tools.testing.kit import Outcome, check_plugin


@click.command(
    "check-plugin", short_help="Run the conformance kit on a plugin.", context_settings={"ignore_unknown_options": True}
)
@click.argument("kind")
@click.argument("name")
@click.argument("words", metavar="[--OPTION VALUE]...", nargs=-1, type=click.UNPROCESSED)
@click.option("--job", metavar="FILE", help="A small job to try it on, in place of its example.")
@json_option
def command(kind: str, name: str, words: Sequence[str], job: str | None, as_json: bool) -> None:
    """Check that the installed plugin NAME keeps the rules of its KIND. Its own options may follow its name.

    \b
    qcframe check-plugin solver mp2 --frozen 1
    """
    with reporting(as_json):
        options = parse_options(Registry().find(kind.lower(), name), words)
        outcomes = check_plugin(kind.lower(), {**options, "name": name}, job=job)
    counts = Counter(outcome.status for outcome in outcomes)
    if as_json:
        print_json({"kind": kind.lower(), "name": name, "passed": not counts["failed"], "checks": outcomes})
    else:
        rows = list(_rows(outcomes))
        print_tables([Table(f"{kind} {name}", (), rows, ", ".join(f"{n} {status}" for status, n in counts.items()))])
    if counts["failed"]:
        raise SystemExit(ExitStatus.NOT_CONVERGED)


def _rows(outcomes: Sequence[Outcome]) -> Iterator[list[str]]:
    previous = ""
    for each in outcomes:
        repeated = each.detail and each.detail == previous
        yield [each.status.replace("failed", "FAILED"), each.check, "the same" if repeated else each.detail]
        previous = each.detail
