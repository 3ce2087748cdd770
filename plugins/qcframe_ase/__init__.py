"""qcframe as a calculator for the Atomic Simulation Environment."""

from importlib.util import find_spec

if find_spec("ase") is None:
    raise ModuleNotFoundError("The calculator needs ASE. Install it: pip install 'qcframe[ase]'.", name="ase")

from qcframe_ase.calculator import QCFrame

__all__ = ["QCFrame"]
