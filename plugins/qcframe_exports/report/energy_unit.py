"""The unit in which the report shows orbital energies."""

from typing import NamedTuple

from qcframe import Result
from qcframe.units import EV_PER_HARTREE
from qcframe_exports.report import svg


class EnergyUnit(NamedTuple):
    name: str
    per_hartree: float
    decimals: int

    @classmethod
    def of(cls, result: Result) -> "EnergyUnit":
        """A model's energies are often in units of its own parameters, which conversion would hide."""
        return cls("eV", EV_PER_HARTREE, 2) if result.basis else cls("a.u.", 1.0, 3)

    def number(self, hartree: float) -> str:
        return svg.number(round(hartree * self.per_hartree, self.decimals) + 0.0, f".{self.decimals}f")

    def text(self, hartree: float) -> str:
        return f"{self.number(hartree)} {self.name}"
