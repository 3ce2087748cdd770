"""Cross-validation: whether two sources of integrals agree and, if not, why."""
