"""Where the installed `qcframe` command starts."""

from qcframe.tools.cli.group import main

__all__ = ["main"]
