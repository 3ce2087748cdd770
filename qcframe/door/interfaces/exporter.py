"""Writers of other programs' formats."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path

from qcframe.data.result import Result
from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.interfaces.provider import IntegralProvider


class Exporter(Plugin, ABC):
    """Writes a result in another program's format."""

    kind = "exporter"

    @abstractmethod
    def export(self, result: Result, provider: IntegralProvider, path: Path) -> None:
        """Write the result to `path`, a temporary file that the core moves into place once it is whole."""
