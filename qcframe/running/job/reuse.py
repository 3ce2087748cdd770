"""Say what a resumed job takes from its checkpoint."""

from pathlib import Path

from qcframe.data.result import Result


def describe_reuse(earlier: Result, path: Path | None) -> str:
    if earlier.job.workflow:
        return f"Resuming {path}, which holds {len(earlier.steps)} step(s). Those that match this job are reused."
    if earlier.converged:
        return f"Resuming {path}, whose solver has converged: nothing is solved again, and only analyzers run."
    saved, resuming = earlier.wavefunction, f"Resuming {path} after iteration {earlier.iterations}"
    if saved.arrays:
        held = f"{'orbitals and ' if saved.orbitals else ''}arrays ({', '.join(saved.arrays)})"
        return f"{resuming}: the solver is handed its saved {held}, and calculates anew what it does not take up."
    if saved.orbitals:
        return f"{resuming}, from its orbitals alone: whatever is built on them is calculated anew."
    return f"There are no orbitals or arrays in {path} to resume, so the job starts from the beginning."
