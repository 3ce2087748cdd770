"""Find plugins, describe them, and name the one that failed."""
