"""Settings that every test shares."""

import os
import re
import sys
import tempfile
from importlib.util import find_spec

import pytest
from hypothesis import settings

# Some platforms have no wheel of these.
ABSENT = [name for name in ("pyscf", "dftd3", "dftd4") if not getattr(find_spec(name), "origin", None)]
sys.modules.update(dict.fromkeys(ABSENT))  # or the folder tests/pyscf would pass for the package

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Start from an empty cache, not the user's. Set QCFRAME_CACHE to keep compiled kernels between runs."""
    if "QCFRAME_CACHE" not in os.environ:
        folder = tempfile.TemporaryDirectory(prefix="qcframe-tests-")
        os.environ["QCFRAME_CACHE"] = folder.name
        config.add_cleanup(folder.cleanup)
    # Parallel test processes would fight over the cores. Tests of threading ask for threads themselves.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def skip_if_for_want_of_a_package(report):
    for package in ABSENT if report.failed else ():
        if re.search(
            rf"(No module named '|import of |needs the package ){package}|qcframe\[{package}]", report.longreprtext
        ):
            report.outcome, report.longrepr = "skipped", (report.fspath, 0, f"needs {package}")
            break
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return skip_if_for_want_of_a_package((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return skip_if_for_want_of_a_package((yield))
