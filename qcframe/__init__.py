"""qcframe: quantum chemistry methods written once, against one integral interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qcframe.arrays import Array
from qcframe.basis import Basis, Shell
from qcframe.context import Context
from qcframe.display import print_json, print_tables
from qcframe.errors import InputError, PluginError, suggest
from qcframe.hooks import LazyPlugin, hookimpl
from qcframe.interfaces.accelerator import Accelerator, Iteration
from qcframe.interfaces.analyzer import Analysis, Analyzer
from qcframe.interfaces.capabilities import (
    ApproximateJK,
    BasisValues,
    DivisibleJK,
    GaussianBasis,
    IntegralGradients,
    LongRangeExchange,
    Multipoles,
    OperatorGradients,
)
from qcframe.interfaces.exporter import Exporter
from qcframe.interfaces.functional import Functional
from qcframe.interfaces.guess import Guess
from qcframe.interfaces.plugin import JobPath, Options
from qcframe.interfaces.provider import JK, IntegralProvider
from qcframe.interfaces.solver import Solver
from qcframe.interfaces.term import TermPlugin
from qcframe.interfaces.workflow import Step, StepResult, Workflow, WorkflowResult
from qcframe.job import Choice, Job
from qcframe.jobfiles import read_job
from qcframe.molecule import Molecule
from qcframe.resources import Resources
from qcframe.result import Result
from qcframe.runner import analyze, export, load, load_integrals, make_provider, run
from qcframe.table import Table
from qcframe.version import __version__
from qcframe.wavefunction import HistoryEntry, Orbitals, Wavefunction

if TYPE_CHECKING:
    from qcframe.steps.batch import BatchEntry, batch

_IMPORTED_ON_USE = {"BatchEntry": "qcframe.steps.batch", "batch": "qcframe.steps.batch"}
_MODULES_IMPORTED_ON_USE = ("compare", "integrals", "linalg", "scf", "steps", "testing", "units", "xc")

__all__ = [
    "JK",
    "Accelerator",
    "Analysis",
    "Analyzer",
    "ApproximateJK",
    "Array",
    "Basis",
    "BasisValues",
    "BatchEntry",
    "Choice",
    "Context",
    "DivisibleJK",
    "Exporter",
    "Functional",
    "GaussianBasis",
    "Guess",
    "HistoryEntry",
    "InputError",
    "IntegralGradients",
    "IntegralProvider",
    "Iteration",
    "Job",
    "JobPath",
    "LazyPlugin",
    "LongRangeExchange",
    "Molecule",
    "Multipoles",
    "OperatorGradients",
    "Options",
    "Orbitals",
    "PluginError",
    "Resources",
    "Result",
    "Shell",
    "Solver",
    "Step",
    "StepResult",
    "Table",
    "TermPlugin",
    "Wavefunction",
    "Workflow",
    "WorkflowResult",
    "__version__",
    "analyze",
    "batch",
    "export",
    "hookimpl",
    "load",
    "load_integrals",
    "make_provider",
    "print_json",
    "print_tables",
    "read_job",
    "run",
    "suggest",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES_IMPORTED_ON_USE:
        return import_module(f"qcframe.{name}")
    if name not in _IMPORTED_ON_USE:
        raise AttributeError(f"module 'qcframe' has no attribute {name!r}")
    return getattr(import_module(_IMPORTED_ON_USE[name]), name)
