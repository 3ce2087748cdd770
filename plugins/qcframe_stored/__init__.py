"""Integrals from a checkpoint."""

from qcframe import LazyPlugin, hookimpl


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("provider", "checkpoint", "qcframe_stored.provider:CheckpointProvider")]
