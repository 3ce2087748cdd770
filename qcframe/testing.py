"""The conformance kit: what every plugin of a kind must satisfy, checked on a small job."""

from qcframe.tools.testing.kit import Outcome, assert_conforms, check_plugin

__all__ = ["Outcome", "assert_conforms", "check_plugin"]
