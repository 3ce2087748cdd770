"""Run a job, and come back to its result to analyze or export it."""

from qcframe.runner.job_run import run_in
from qcframe.runner.launch import make_context, make_provider, run
from qcframe.runner.postprocessing import analyze, export, load, load_integrals

__all__ = ["analyze", "export", "load", "load_integrals", "make_context", "make_provider", "run", "run_in"]
