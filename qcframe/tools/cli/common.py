"""Options, output and exit statuses that the subcommands share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from enum import IntEnum
from typing import Any

import click

from qcframe.data.result import Result
from qcframe.ground.errors import InputError, PluginError
from qcframe.ground.resources import SMALLEST_PROCESS, ProcessLimit
from qcframe.tools.display.live import Reporter, say
from qcframe.tools.display.terminal import print_json, print_tables

__all__ = [
    "ExitStatus",
    "json_option",
    "print_json",
    "print_result",
    "print_tables",
    "reporting",
    "resource_options",
    "scheduler_option",
]


class ExitStatus(IntEnum):
    DONE = 0
    NOT_CONVERGED = 1
    REFUSED = 2
    PLUGIN_FAILED = 3
    INTERRUPTED = 130


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")
_threads = click.option("--threads", type=int, metavar="N", help="Default: OMP_NUM_THREADS, else all usable CPUs.")


def _process_limit(_context: click.Context, _option: click.Parameter, memory: str | None) -> ProcessLimit:
    if (limit := ProcessLimit.parse(memory)) < SMALLEST_PROCESS:
        say(f"warning: the process may take {SMALLEST_PROCESS // 10**6} MB, whatever the limit on memory.", "33")
    return limit


_memory = click.option(
    "--memory", metavar="SIZE", callback=_process_limit, help="The most for the whole process, as 500MB. Default: 4GB."
)


def resource_options(command: Callable[..., Any]) -> Callable[..., Any]:
    return _threads(_memory(command))


@contextmanager
def reporting(as_json: bool = False) -> Iterator[Reporter]:
    """A listener that shows progress. Whatever a plugin prints goes to standard error, clear of the JSON.

    If an error comes with a result, the result is printed first.
    """
    try:
        with Reporter() as reporter, redirect_stdout(sys.stderr):
            yield reporter
    except (InputError, PluginError) as error:
        if error.result is not None:
            print_result(error.result, as_json)
        raise


def print_result(result: Result, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print_tables(result.summary())
