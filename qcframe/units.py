"""Conversion factors (CODATA 2018). Arrays and JSON are always in atomic units."""

from qcframe.ground.units import (
    ANGSTROM_PER_BOHR,
    DEBYE_PER_AU,
    ELECTRON_MASSES_PER_DALTON,
    EV_PER_HARTREE,
    KCAL_MOL_PER_HARTREE,
    WAVENUMBER_PER_HARTREE,
)

__all__ = [
    "ANGSTROM_PER_BOHR",
    "DEBYE_PER_AU",
    "ELECTRON_MASSES_PER_DALTON",
    "EV_PER_HARTREE",
    "KCAL_MOL_PER_HARTREE",
    "WAVENUMBER_PER_HARTREE",
]
