"""Gaussian basis sets: shells, angular conventions, loading by name or from a file, and fitting sets."""

from qcframe.basis.conventions import CONVENTIONS, Convention, Conversion, convert
from qcframe.basis.fitting import fitting_basis, fitting_warnings
from qcframe.basis.harmonics import angular_coefficients, cartesian_powers, component_labels
from qcframe.basis.library import load_basis
from qcframe.basis.published import fitting_basis_name
from qcframe.basis.roles import orbital_basis_warnings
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
    "fitting_basis",
    "fitting_basis_name",
    "fitting_warnings",
    "load_basis",
    "orbital_basis_warnings",
]
