"""Give every way in which a command can end its exit status. Python and click would give 1 to most."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click

from qcframe.door.registry.failures import explained
from qcframe.door.registry.registry import Registry
from qcframe.ground.errors import InputError, PluginError
from qcframe.tools.cli.common import ExitStatus
from qcframe.tools.display.live import say
from qcframe.tools.display.streams import forgiving_streams


@contextmanager
def exit_statuses() -> Iterator[None]:
    try:
        yield
    except click.ClickException as error:
        error.show()
        raise click.exceptions.Exit(max(error.exit_code, ExitStatus.REFUSED)) from None
    except (KeyboardInterrupt, click.Abort) as interrupt:
        say(" ".join(["\nInterrupted.", *getattr(interrupt, "__notes__", ())]))
        raise click.exceptions.Exit(ExitStatus.INTERRUPTED) from None
    except click.exceptions.Exit:
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, SystemExit) and isinstance(error.code, ExitStatus):
            raise
        fault = error if isinstance(error, InputError | PluginError) else _explained(error)
        if fault is None and isinstance(error, SystemExit) and isinstance(error.code, int | None):
            raise  # a plugin's own command has chosen its status
        raise click.exceptions.Exit(_report(fault, error)) from None


@contextmanager
def guarded_output() -> Iterator[None]:
    """A command runs to its end whatever its streams do. Then a lost result is a failure, unless its reader left."""
    with forgiving_streams() as output:
        try:
            yield
        finally:
            output.flush()
            if isinstance(output.failure, OSError) and not isinstance(output.failure, BrokenPipeError):
                say(f"error: standard output cannot be written ({output.failure.strerror})", "31")
                raise SystemExit(ExitStatus.REFUSED)


def _explained(error: BaseException) -> InputError | PluginError | None:
    """For what has escaped a command's own registry. An outdated signature is sought among the loaded plugins."""
    registry = Registry()
    for kind in registry.kinds() if isinstance(error, TypeError) else ():
        for name in registry.names(kind):
            with suppress(InputError, PluginError):
                registry.find(kind, name)
    return explained(error, registry)


def _report(fault: InputError | PluginError | None, error: BaseException) -> ExitStatus:
    if fault and not isinstance(fault, PluginError):
        say(f"error: {_relative(str(fault))}", "31")
        return ExitStatus.REFUSED
    if cause := (error.__cause__ if fault is error else error):
        traceback.print_exception(cause)
    say(f"error: {fault or f'unexpected {type(error).__name__}: {error}'}", "31")
    return ExitStatus.PLUGIN_FAILED


def _relative(message: str) -> str:
    """A job's paths are made absolute when it is read, but the user wrote them short."""
    with suppress(OSError):
        here = os.path.join(os.getcwd(), "")
        return message.removeprefix(here) if len(here) > 1 else message
    return message
