"""Reading the text files that users supply."""

from qcframe.formats.geometry import load_molecule

__all__ = ["load_molecule"]
