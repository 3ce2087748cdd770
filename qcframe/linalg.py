"""Iterative solvers for symmetric matrices that are known only by their products."""

from qcframe.ground.linalg.iterative import Eigenpairs, davidson, solve_symmetric

__all__ = ["Eigenpairs", "davidson", "solve_symmetric"]
