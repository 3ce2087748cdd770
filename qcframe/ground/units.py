"""Conversion factors (CODATA 2018). Arrays and JSON are always in atomic units."""

ANGSTROM_PER_BOHR = 0.529177210903
"""Multiplies a length in bohr to give ångström."""
EV_PER_HARTREE = 27.211386245988
"""Multiplies an energy in hartree to give electronvolts."""
KCAL_MOL_PER_HARTREE = 627.5094740631
"""Multiplies an energy in hartree to give kcal/mol."""
WAVENUMBER_PER_HARTREE = 219474.6313632
"""Multiplies an energy in hartree to give cm⁻¹."""
DEBYE_PER_AU = 2.541746473
"""Multiplies a dipole moment in atomic units to give debye."""
ELECTRON_MASSES_PER_DALTON = 1822.888486209
"""Multiplies a mass in daltons to give atomic units."""
