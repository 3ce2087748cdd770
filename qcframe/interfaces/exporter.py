"""Writers of other programs' formats."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING

from qcframe.interfaces.plugin import Plugin
from qcframe.interfaces.provider import IntegralProvider

if TYPE_CHECKING:
    from qcframe.result import Result


class Exporter(Plugin, ABC):
    kind = "exporter"

    @abstractmethod
    def export(self, result: Result, provider: IntegralProvider, path: Path) -> None:
        """Write the result to `path`, a temporary file that the core moves into place once it is whole."""
