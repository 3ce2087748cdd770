"""Floor 2, data: the molecule, basis, job, wavefunction and result, and their tables and figures."""
