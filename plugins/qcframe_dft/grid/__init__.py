"""Molecular quadrature: shells on each atom, a partition of space among the atoms, and compact blocks of points."""
