"""Tell listeners what a job is busy with."""

from collections.abc import Iterator
from contextlib import contextmanager

from qcframe.door.registry.registry import Registry


@contextmanager
def busy_with(registry: Registry, stage: str) -> Iterator[None]:
    registry.hook.qcframe_stage(stage=stage, running=True)
    try:
        yield
    finally:
        registry.hook.qcframe_stage(stage=stage, running=False)
