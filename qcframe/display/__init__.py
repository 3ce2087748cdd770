"""What a person sees: progress as a job runs, and tables when it is done. rich is imported only to draw."""

from qcframe.display.live import Reporter
from qcframe.display.terminal import print_json, print_tables

__all__ = ["Reporter", "print_json", "print_tables"]
