"""Settings that every test shares."""

import os
import tempfile

from hypothesis import settings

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
