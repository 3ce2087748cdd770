"""Cross-validation: whether two sources of integrals agree and, if not, why."""

from qcframe.tools.compare.driver import compare_files, compare_providers
from qcframe.tools.compare.report import Comparison, Difference, Element, Finding, PairComparison

__all__ = ["Comparison", "Difference", "Element", "Finding", "PairComparison", "compare_files", "compare_providers"]
