"""Geometries: a module for each format, and what the formats share."""

from qcframe.formats.geometry.loading import length_unit, load_molecule

__all__ = ["length_unit", "load_molecule"]
