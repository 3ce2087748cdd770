"""Input from a pipe, which can be read only once, though a job's files are read several times and by workers."""

import atexit
from collections.abc import Iterable
from pathlib import Path

from qcframe.data.job import Job
from qcframe.files.text import read_text


def is_pipe(path: Path) -> bool:
    """Standard input counts even if a file is redirected to it, since other processes have their own."""
    is_descriptor = path.as_posix().startswith(("/dev/stdin", "/dev/fd/", "/proc/self/fd/"))
    try:
        return is_descriptor or path.is_fifo() or path.is_char_device()
    except OSError:  # reading it will say why
        return False


def with_piped_geometry_inline(job: Job) -> Job:
    if not (job.molecule and job.molecule.file and is_pipe(job.molecule.file)):
        return job
    given = job.molecule.model_dump(exclude_unset=True, exclude={"file"})
    return job.revised(molecule={**given, "geometry": read_text(job.molecule.file)})


def spooled(blocks: Iterable[str]) -> Path:
    """A file of text too large to hold, which lasts as long as the process."""
    from tempfile import NamedTemporaryFile

    with NamedTemporaryFile("w", encoding="utf-8", prefix="qcframe-piped-", delete=False) as file:
        atexit.register(Path(file.name).unlink, missing_ok=True)
        file.writelines(blocks)
    return Path(file.name)
