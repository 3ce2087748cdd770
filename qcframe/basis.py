"""Gaussian basis sets: shells, angular conventions, loading by name or from a file, and fitting sets."""

from qcframe.data.basis.conventions import CONVENTIONS, Convention, Conversion, convert
from qcframe.data.basis.harmonics import angular_coefficients, cartesian_powers, component_labels
from qcframe.data.basis.shells import Basis, Shell
from qcframe.files.basis.fitting import fitting_basis, fitting_warnings
from qcframe.files.basis.library import load_basis
from qcframe.files.basis.published import fitting_basis_name
from qcframe.files.basis.roles import orbital_basis_warnings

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
