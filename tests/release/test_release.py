"""Everything that a release made public still is. The files beside this one are never edited."""

from pathlib import Path

import pytest

from docs.reference import api_page
from release import surface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


def promises(release, *prefixes):
    lines = (line.split() for line in release.read_text(encoding="utf-8").splitlines())
    return {subject: facts for subject, *facts in lines if f"{subject}.".startswith(prefixes)}


def check(promised, facts):
    assert promised
    assert surface.broken(promised, facts) == []


@each_release
def test_names_and_signatures(release):
    check(promises(release, "qcframe"), surface.name_facts(api_page()))


@each_release
def test_commands_and_flags(release):
    check(promises(release, "command:"), surface.command_facts())


@each_release
def test_job_keys_plugins_and_options(release):
    promised = promises(release, "job.", *(f"{kind}:" for kind in surface.KINDS))
    check(promised, surface.option_facts(lambda kind, name: f"{kind}:{name}" in promised))


@each_release
@pytest.mark.parametrize("job", surface.JOBS)
def test_result_keys(release, job):
    check(promises(release, f"result:{job}."), surface.result_facts(job))


@pytest.mark.parametrize(
    ("function", "is_kept"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, c=2, d=3: 0, True),
        (lambda x, b=1, *, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=2, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (lambda a, b=1: 0, False),
        (None, False),
    ],
)
def test_what_counts_as_a_break(function, is_kept):
    promised = surface.grouped(surface.described("f", lambda a, b=1, *, c=2: 0))
    assert (surface.broken(promised, surface.described("f", function)) == []) == is_kept
