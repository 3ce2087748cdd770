"""Run a workflow's steps."""
