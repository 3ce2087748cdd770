"""Element symbols and atomic numbers."""

from qcframe.ground.elements import SYMBOLS, atomic_number, symbol

__all__ = ["SYMBOLS", "atomic_number", "symbol"]
