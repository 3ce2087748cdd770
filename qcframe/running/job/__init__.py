"""Run a job, and come back to its result to analyze or export it."""
