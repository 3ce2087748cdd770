"""Gaussian basis sets: shells, angular conventions, and loading by name or from a file."""

from qcframe.basis.conventions import CONVENTIONS, Convention, Conversion, convert
from qcframe.basis.harmonics import angular_coefficients, cartesian_powers, component_labels
from qcframe.basis.library import load_basis
from qcframe.basis.published import fitting_basis_name
from qcframe.basis.shells import Basis, Shell

__all__ = [
    "CONVENTIONS",
    "Basis",
    "Convention",
    "Conversion",
    "Shell",
    "angular_coefficients",
    "cartesian_powers",
    "component_labels",
    "convert",
    "fitting_basis_name",
    "load_basis",
]
