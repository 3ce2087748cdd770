"""Save a workflow's files beside its checkpoint."""

from collections.abc import Callable, Collection, Mapping
from itertools import count
from pathlib import Path

from qcframe.formats import write_atomically


def save_beside(
    checkpoint: Path,
    files: Mapping[str, str | bytes | Callable[[], str | bytes]],
    inputs: Collection[Path],
    warn: Callable[[str], None],
) -> dict[str, str]:
    """The name that each file was saved under. One that cannot be written costs a warning, not the result."""
    saved = {}
    for key, content in files.items():
        path = spare_path(checkpoint.with_name(f"{checkpoint.stem}.{key}"), [*inputs, checkpoint])
        made = content() if callable(content) else content
        try:
            write_atomically(path, made.encode() if isinstance(made, str) else made)
            saved[key] = path.name
        except OSError as error:
            warn(f"Could not write {path}: {error.strerror}.")
    return saved


def spare_path(wanted: Path, inputs: Collection[Path]) -> Path:
    """`wanted`, numbered if need be so that it is none of the inputs."""
    candidates = (wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted for number in count(1))
    return next(path for path in candidates if not any(same_file(path, other) for other in inputs))


def same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)
