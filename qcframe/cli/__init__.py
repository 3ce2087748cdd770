"""The `qcframe` command. Each subcommand is the `command` of the module with its name."""

from qcframe.cli.group import main

__all__ = ["main"]
