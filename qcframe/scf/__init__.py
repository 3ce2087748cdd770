"""The one SCF loop and its parts, for solvers to build on."""

from qcframe.scf.terms import Contribution, Term

__all__ = ["Contribution", "Term"]
