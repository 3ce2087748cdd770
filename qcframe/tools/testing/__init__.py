"""The conformance kit: what every plugin of a kind must satisfy, checked on a small job."""
