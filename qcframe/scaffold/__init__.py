"""Write a new plugin's package."""

from qcframe.scaffold.package import KINDS, write_package

__all__ = ["KINDS", "write_package"]
