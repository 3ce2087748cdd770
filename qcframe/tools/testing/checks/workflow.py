"""Checks for workflows."""

from shutil import copyfile

from qcframe.door.hooks import hookimpl
from qcframe.tools.testing.checks.common import require_same
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import require


def converges(subject: Subject) -> None:
    """It runs to the end, and reports something."""
    result = subject.saved[0]
    require(result.converged, "the job did not converge")
    require(result.workflow, "its values are empty")


def resumes(subject: Subject) -> None:
    """Run again from its checkpoint, it asks for the same steps and gives the same values."""
    first, path = subject.saved
    listener, folder = _IterationCounter(), subject.scratch / "resumed"
    folder.mkdir()
    again = subject.run(listener=listener, output=copyfile(path, folder / path.name), resume=True)
    repeated = {step.key for step in again.steps} - {step.key for step in first.steps}
    require(not repeated and not listener.count, "it asked for steps that the first run had not")
    require_same(again.workflow, first.workflow, "resuming changed", 1e-6)


class _IterationCounter:
    count = 0

    @hookimpl
    def qcframe_iteration_done(self) -> None:
        self.count += 1


CHECKS = [converges, resumes]
