"""The energy of one Slater determinant."""

from qcframe import LazyPlugin, hookimpl


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("solver", "determinant", "qcframe_determinant.solver:Determinant")]
