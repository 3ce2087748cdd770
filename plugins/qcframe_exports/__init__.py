"""Exporters: an HTML report, and Molden, cube and QCSchema files."""

from qcframe import LazyPlugin, hookimpl

_TARGETS = {
    "cube": "cube:CubeExporter",
    "html": "report.page:HTMLExporter",
    "molden": "molden:MoldenExporter",
    "qcschema": "qcschema:QCSchemaExporter",
}


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("exporter", name, f"{__name__}.{target}") for name, target in _TARGETS.items()]
