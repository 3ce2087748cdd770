"""FCIDUMP files, read and written."""

from qcframe import LazyPlugin, hookimpl


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [
        LazyPlugin("provider", "fcidump", "qcframe_fcidump.provider:FCIDumpProvider"),
        LazyPlugin("exporter", "fcidump", "qcframe_fcidump.exporter:FCIDumpExporter"),
    ]
