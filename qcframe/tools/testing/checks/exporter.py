"""Checks for exporters."""

from qcframe.running.job.postprocessing import load
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import require


def writes_a_file(subject: Subject) -> None:
    """It writes a result that comes from a checkpoint to the path that it is given."""
    path = subject.scratch / "exported"
    subject.create().export(load(subject.saved[1]), subject.provider, path)
    require(path.is_file() and path.stat().st_size, "nothing was written to the path")


CHECKS = [writes_a_file]
