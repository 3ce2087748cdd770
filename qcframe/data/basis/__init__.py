"""Gaussian shells, and the conventions for their angular parts."""
