"""Quadrature grids on molecules."""
