"""Floor 3, files: reading geometries, basis sets, jobs and checkpoints, and writing safely."""
