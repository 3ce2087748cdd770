"""PySCF as a source of integrals, and of the functionals in its copy of Libxc."""

from qcframe import LazyPlugin, hookimpl


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [
        LazyPlugin("provider", "pyscf", "qcframe_pyscf.provider:PySCFProvider"),
        LazyPlugin("functional", "libxc", "qcframe_pyscf.libxc:Libxc"),
    ]
