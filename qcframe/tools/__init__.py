"""Floor 7, tools: the command, the display, cross-validation, the conformance kit and scaffolds."""
