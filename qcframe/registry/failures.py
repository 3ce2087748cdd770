"""Name the plugin in which an exception arose."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from traceback import walk_tb

from qcframe.errors import InputError, PluginError
from qcframe.interfaces.plugin import Plugin
from qcframe.registry.registry import Registry


@contextmanager
def blaming_plugins(registry: Registry) -> Iterator[None]:
    """Raise an unexpected exception again as a `PluginError`, if it came through a plugin's method or a hook.

    The traceback says which plugins were running, so no call into one needs a wrapper.
    """
    try:
        yield
    except (InputError, PluginError):
        raise
    except MemoryError as error:
        cause = f"the machine ran out of memory ({error})" if str(error) else "the machine ran out of memory"
        raise InputError(cause, "Lower --memory to what is free, or make the job smaller.") from error
    except Exception as error:
        running = _plugins_running(error, registry)
        if not running:
            raise
        callers = "".join(f", called by {caller}" for caller in reversed(running[:-1]))
        raise PluginError(f"{type(error).__name__} in {running[-1]}{callers}: {error}") from error


def _plugins_running(error: Exception, registry: Registry) -> list[str]:
    """Outermost first."""
    running = []
    for frame, _ in walk_tb(error.__traceback__):
        owner = frame.f_locals.get("self")
        if frame.f_code.co_name.startswith("qcframe_"):
            running.append(f"hook {frame.f_globals.get('__name__')}.{frame.f_code.co_qualname}")
        elif isinstance(owner, Plugin):
            running.append(describe_plugin(owner, registry))
    return list(dict.fromkeys(running))


def describe_plugin(plugin: Plugin, registry: Registry) -> str:
    name = getattr(plugin, "name", type(plugin).__name__)
    with suppress(InputError):
        return f"{plugin.kind} {name} (from {registry.origin(plugin.kind, name)})"
    return f"{plugin.kind} {name}"
