"""Save a workflow's files beside its checkpoint or job."""

from collections.abc import Callable, Collection, Mapping
from itertools import count
from pathlib import Path

from qcframe.errors import InputError
from qcframe.formats.output import replacing


def save_beside(
    anchor: Path,
    files: Mapping[str, str | bytes | Callable[[], str | bytes]],
    inputs: Collection[Path],
    warn: Callable[[str], None],
) -> dict[str, str]:
    """The name that each file was saved under. One that cannot be written costs a warning, not the result."""
    saved = {}
    for key, content in files.items():
        path = _spare_path(anchor.with_name(f"{anchor.stem}.{key}"), [*inputs, anchor])
        made = content() if callable(content) else content
        try:
            with replacing(path) as temporary:
                temporary.write_bytes(made.encode() if isinstance(made, str) else made)
            saved[key] = path.name
        except InputError as error:
            warn(str(error))
    return saved


def _spare_path(wanted: Path, inputs: Collection[Path]) -> Path:
    """`wanted`, numbered if need be so that it is none of the inputs."""
    candidates = (wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted for number in count(1))
    return next(path for path in candidates if not _is_among(path, inputs))


def _is_among(path: Path, others: Collection[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)
