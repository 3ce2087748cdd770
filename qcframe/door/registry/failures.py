"""Name the plugin in which an exception arose."""

import inspect
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from traceback import walk_tb

from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.registry.registry import Registry, loaded_plugins
from qcframe.ground.errors import InputError, PluginError


@contextmanager
def blaming_plugins(registry: Registry) -> Iterator[None]:
    """Raise an unexpected exception again as a `PluginError`, if it came through a plugin's method or a hook.

    The traceback says which plugins were running, so no call into one needs a wrapper.
    """
    try:
        yield
    except (InputError, PluginError):
        raise
    except (Exception, SystemExit) as error:
        if fault := explained(error, registry):
            raise fault from error
        raise


def explained(error: BaseException, registry: Registry) -> InputError | PluginError | None:
    """The error to report in place of an unexpected one, if its cause is known."""
    if isinstance(error, MemoryError):
        cause = f"the machine ran out of memory ({error})" if str(error) else "the machine ran out of memory"
        return InputError(cause, "Lower --memory to what is free, or make the job smaller.")
    if isinstance(error, TypeError) and (mismatch := _signature_mismatch(error, registry)):
        return PluginError(mismatch)
    if not (running := _plugins_running(error, registry)) or _is_signal_exit(error):
        return None
    callers = "".join(f", called by {caller}" for caller in reversed(running[:-1]))
    return PluginError(f"{type(error).__name__} in {running[-1]}{callers}: {error}")


def _signature_mismatch(error: TypeError, registry: Registry) -> str | None:
    """A call whose arguments do not fit leaves no frame of the plugin, but Python's message names the function."""
    function = str(error).partition("() ")[0]
    for plugin in loaded_plugins(registry):
        for name, own in inspect.getmembers_static(plugin, inspect.isfunction):
            if own.__qualname__ != function or own.__module__.startswith("qcframe."):
                continue
            culprit = describe_plugin(plugin, registry)
            bases = [vars(base).get(name) for base in plugin.__mro__ if base.__module__.startswith("qcframe.")]
            wanted = next(filter(inspect.isfunction, bases), None)
            if wanted is None:
                return None if _plugins_running(error, registry) else f"TypeError in {culprit}: {error}"
            if (arguments := _arguments(wanted)) != _arguments(own):
                return f"{culprit} has an outdated signature: {error}. Define it as {name}({arguments})."
    return None


def _arguments(function: Callable[..., object]) -> str:
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(bare))[1:-1]


def _is_signal_exit(error: BaseException) -> bool:
    """A script's own signal handler runs on top of whichever plugin it interrupts."""
    handlers = {getattr(signal.getsignal(number), "__code__", None) for number in signal.valid_signals()}
    return isinstance(error, SystemExit) and any(frame.f_code in handlers for frame, _ in walk_tb(error.__traceback__))


def _plugins_running(error: BaseException, registry: Registry) -> list[str]:
    """Outermost first."""
    running = []
    for frame, _ in walk_tb(error.__traceback__):
        owner = frame.f_locals.get("self")
        if frame.f_code.co_name.startswith("qcframe_"):
            running.append(f"hook {frame.f_globals.get('__name__')}.{frame.f_code.co_qualname}")
        elif isinstance(owner, Plugin):
            running.append(describe_plugin(owner, registry))
    return list(dict.fromkeys(running))


def describe_plugin(plugin: Plugin | type[Plugin], registry: Registry) -> str:
    name = getattr(plugin, "name", type(plugin).__name__)
    with suppress(InputError):
        return f"{plugin.kind} {name} (from {registry.origin(plugin.kind, name)})"
    return f"{plugin.kind} {name}"
