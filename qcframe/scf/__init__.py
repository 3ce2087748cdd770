"""The one SCF loop and its parts, for solvers to build on."""

from qcframe.scf.embedding import embed
from qcframe.scf.hessian import OrbitalHessian
from qcframe.scf.loop import iterate
from qcframe.scf.mean_field import MeanField, State
from qcframe.scf.one_electron import OneElectron
from qcframe.scf.options import SCFOptions
from qcframe.scf.orthogonalization import orthogonalizer
from qcframe.scf.response import Excitations, Response
from qcframe.scf.solver import SCFSolver
from qcframe.interfaces.term import Contribution, Term
from qcframe.scf.two_electron import CoulombExchange

__all__ = [
    "Contribution",
    "CoulombExchange",
    "Excitations",
    "MeanField",
    "OneElectron",
    "OrbitalHessian",
    "Response",
    "SCFOptions",
    "SCFSolver",
    "State",
    "Term",
    "embed",
    "iterate",
    "orthogonalizer",
]
