"""Save a workflow's files beside its checkpoint or job."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import count
from pathlib import Path

from qcframe.door.context import Context, bookkeeping
from qcframe.files.output import keep_previous, replacing
from qcframe.ground.errors import InputError


def save_beside(
    anchor: Path,
    files: Mapping[str, str | bytes | Callable[[], str | bytes]],
    context: Context,
) -> dict[str, str]:
    """The name that each file was saved under. One that cannot be written costs a warning, not the result."""
    saved = {}
    for key, content in files.items():
        path = _spare_path(anchor.with_name(f"{anchor.stem}.{key}"), [*bookkeeping(context).inputs, anchor])
        made = content() if callable(content) else content
        data = made.encode() if isinstance(made, str) else made
        try:
            with replacing(path, partial(_keep_if_different, context, anchor.stem, data)) as temporary:
                temporary.write_bytes(data)
            saved[key] = path.name
        except InputError as error:
            context.warn(str(error))
    return saved


def _keep_if_different(context: Context, stem: str, data: bytes, path: Path) -> None:
    if path.read_bytes() != data:
        keep_previous(context.note, path, stem)


def _spare_path(wanted: Path, inputs: Collection[Path]) -> Path:
    """`wanted`, numbered if need be so that it is none of the inputs."""
    candidates = (wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted for number in count(1))
    return next(path for path in candidates if not _is_among(path, inputs))


def _is_among(path: Path, others: Collection[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)
