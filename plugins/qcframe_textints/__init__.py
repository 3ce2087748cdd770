"""Integrals from plain text files."""

from qcframe import LazyPlugin, hookimpl


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("provider", "text", "qcframe_textints.provider:TextProvider")]
