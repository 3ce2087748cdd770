"""Gaussian basis sets: shells, angular conventions, and loading by name or from a file."""

from qcframe.basis.harmonics import angular_coefficients, cartesian_powers, component_labels
from qcframe.basis.library import load_basis
from qcframe.basis.shells import Basis, Shell

__all__ = ["Basis", "Shell", "angular_coefficients", "cartesian_powers", "component_labels", "load_basis"]
