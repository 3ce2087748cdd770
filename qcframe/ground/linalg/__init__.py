"""Iterative solvers for symmetric matrices that are known only by their products."""
