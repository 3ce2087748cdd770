"""Find plugins, describe them, and name the one that failed."""

from qcframe.registry.registry import Registry

__all__ = ["Registry"]
