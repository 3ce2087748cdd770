"""qcframe: quantum chemistry methods written once, against one integral interface."""

from qcframe.arrays import Array
from qcframe.basis import Basis, Shell
from qcframe.context import Context
from qcframe.errors import InputError, PluginError, suggest
from qcframe.hooks import LazyPlugin, hookimpl
from qcframe.interfaces.accelerator import Accelerator, Iteration
from qcframe.interfaces.analyzer import Analysis, Analyzer
from qcframe.interfaces.capabilities import (
    BasisValues,
    DivisibleJK,
    GaussianBasis,
    IntegralGradients,
    LongRangeExchange,
    Multipoles,
)
from qcframe.interfaces.exporter import Exporter
from qcframe.interfaces.guess import Guess
from qcframe.interfaces.plugin import JobPath, Options
from qcframe.interfaces.provider import JK, IntegralProvider
from qcframe.interfaces.solver import Solver
from qcframe.job import Choice, Job
from qcframe.molecule import Molecule
from qcframe.resources import Resources
from qcframe.result import Result
from qcframe.runner import make_provider, run
from qcframe.version import __version__
from qcframe.wavefunction import HistoryEntry, Orbitals, Wavefunction

__all__ = [
    "JK",
    "Accelerator",
    "Analysis",
    "Analyzer",
    "Array",
    "Basis",
    "BasisValues",
    "Choice",
    "Context",
    "DivisibleJK",
    "Exporter",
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
    "Options",
    "Orbitals",
    "PluginError",
    "Resources",
    "Result",
    "Shell",
    "Solver",
    "Wavefunction",
    "__version__",
    "hookimpl",
    "make_provider",
    "run",
    "suggest",
]
