"""Floor 6, running: the stages of a calculation, executors, a workflow's steps, one job, and batches."""
