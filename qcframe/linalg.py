"""Iterative solvers for symmetric matrices that are known only by their products, and DIIS for any iteration."""

from qcframe.ground.linalg.diis import DIIS
from qcframe.ground.linalg.iterative import Eigenpairs, davidson, solve_symmetric

__all__ = ["DIIS", "Eigenpairs", "davidson", "solve_symmetric"]
