"""Make a job from whatever a user has: a job file, a geometry, an FCIDUMP, a QCSchema input or a dict."""

from qcframe.jobfiles.sources import JobSource, read_job, read_located_job

__all__ = ["JobSource", "read_job", "read_located_job"]
