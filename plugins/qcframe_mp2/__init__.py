"""Second-order Møller-Plesset perturbation theory."""

from qcframe import LazyPlugin, hookimpl

__all__: list[str] = []


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("solver", "mp2", "qcframe_mp2.solver:MP2")]
