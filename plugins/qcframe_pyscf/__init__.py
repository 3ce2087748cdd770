"""PySCF as a source of integrals."""

from qcframe import LazyPlugin, hookimpl


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("provider", "pyscf", "qcframe_pyscf.provider:PySCFProvider")]
