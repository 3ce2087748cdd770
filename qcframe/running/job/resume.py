"""Carry on from a checkpoint alone, where the job's own files are not to be had."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qcframe.data.basis.shells import Basis, Shell
from qcframe.data.molecule import Molecule
from qcframe.door.context import Context
from qcframe.door.reading import read_job
from qcframe.door.registry.registry import Registry
from qcframe.files.checkpoint.files import read_checkpoint, read_part
from qcframe.ground.errors import InputError


def context_to_resume(
    path: Path, output: Path | None, resume: bool, overrides: Mapping[str, Any], registry: Registry
) -> tuple[Context, Path]:
    """The context of the job in a checkpoint, and the checkpoint to go on writing."""
    stored = read_checkpoint(path)
    if not resume:
        raise InputError("this is a checkpoint, not a job", "Add --resume to carry it on, or use `qcframe show`.", path)
    if output and output.resolve() != path.resolve():
        raise InputError("a checkpoint is resumed in place", "Leave out --output, or copy the file first.", path)
    job = read_job(stored.job, **overrides)
    if any(overrides.get(key) is not None for key in ("molecule", "basis", "charge", "multiplicity")):
        raise InputError("a checkpoint is resumed with its own molecule and basis", "Leave out those options.", path)
    if job.workflow is None:
        job = job.revised(guess=None) if stored.wavefunction.orbitals else job
        return Context(job, registry, molecule=stored.molecule, basis=stored.basis), path
    identity = read_part(path, "identity") or {}
    if not (job.molecule and identity.get("molecule")):
        return Context(job, registry), path
    job = job.revised(molecule=dict(job.molecule) | {"units": identity["length_unit"]})
    molecule = Molecule(**identity["molecule"])  # the result's may have moved
    basis = _basis_from(identity, stored.basis) if job.basis and job.basis.file and stored.basis else None
    context = Context(job, registry, molecule=molecule, basis=basis)
    for text in stored.warnings:  # the geometry is not read again, but what was said of it still holds
        if job.molecule and text.startswith(f"{job.molecule.file or 'geometry'}: "):
            context.warn(text)
    return context, path


def _basis_from(identity: Mapping[str, Any], named: Basis) -> Basis:
    """The job's own basis. The result's is that of one step, which may have had another."""
    shells, potentials = identity["basis"]
    return replace(
        named,
        shells=tuple(Shell(*row) for row in shells),
        core_potentials={int(atom): potential for atom, potential in potentials.items()},
    )
