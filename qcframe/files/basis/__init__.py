"""Basis sets by name or from a file, and the fitting sets that go with them."""
