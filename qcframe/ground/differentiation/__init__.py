"""Automatic differentiation of a functional's energy density."""
