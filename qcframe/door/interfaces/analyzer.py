"""Properties of a wavefunction."""

from abc import ABC, abstractmethod

from pydantic import BaseModel, ConfigDict

from qcframe.data.figure import Figure
from qcframe.data.table import Table
from qcframe.data.wavefunction import Wavefunction
from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.interfaces.provider import IntegralProvider


class Analysis(BaseModel):
    """Base of an analyzer's result. Its fields, arrays included, become `analyses[name]` in the JSON and checkpoint."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, defer_build=True)

    def tables(self) -> list[Table]:
        """How a person should see this, in the terminal, Jupyter and reports. With none, the fields are listed."""
        return []

    def figures(self) -> list[Figure]:
        """Charts for Jupyter and reports."""
        return []


class Analyzer(Plugin, ABC):
    """Properties of a wavefunction, which go to the result's `analyses`."""

    kind = "analyzer"

    @abstractmethod
    def analyze(self, wavefunction: Wavefunction, provider: IntegralProvider) -> Analysis:
        """Examine a wavefunction, live or from a checkpoint."""
