"""Convergence aids, a file each."""
