"""Checks for analyzers."""

from qcframe.data.plain_data import freeze
from qcframe.door.interfaces.analyzer import Analysis
from qcframe.running.job.postprocessing import load
from qcframe.tools.testing.checks.common import require_same
from qcframe.tools.testing.rewritten import Rewritten
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import NotApplicable, require


def typed_result(subject: Subject) -> None:
    """It returns an `Analysis`, for a closed shell and an open one."""
    for provider in subject.providers:
        found = subject.create(provider.context).analyze(subject.solution(provider), provider)
        require(isinstance(found, Analysis), f"analyze returned a {type(found).__name__}, not an Analysis")


def live_or_saved(subject: Subject) -> None:
    """A new instance, given the wavefunction from a checkpoint, finds what the job found."""
    live, path = subject.saved
    again = subject.create().analyze(load(path).wavefunction, subject.provider)
    require_same(freeze(again), live.analyses[subject.plugin.name], "analysing the checkpoint changed", 1e-6)


def stated_needs(subject: Subject) -> None:
    """On a provider that has only integrals, it works or has said that it cannot."""
    bare = Rewritten(subject.provider)
    if refusal := subject.refusal(bare):
        raise NotApplicable(refusal.cause)
    subject.create(bare.context).analyze(subject.saved[0].wavefunction, bare)


CHECKS = [typed_result, live_or_saved, stated_needs]
