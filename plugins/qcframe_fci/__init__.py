"""Full configuration interaction, in all orbitals or in an active space."""

from qcframe import LazyPlugin, hookimpl

__all__: list[str] = []


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("solver", "fci", "qcframe_fci.solver:FCI")]
