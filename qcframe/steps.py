"""Run a workflow's steps, here or on a Dask cluster."""

from qcframe.running.steps.differences import central_differences, displaced_steps
from qcframe.running.steps.steps import Steps

__all__ = ["Steps", "central_differences", "displaced_steps"]
