"""The release, and the version of the contract between the core and its plugins."""

__version__ = "0.1.0"
"""The release."""
INTERFACE_VERSION = 1
