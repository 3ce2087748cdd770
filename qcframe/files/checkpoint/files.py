"""Open, refuse and replace checkpoint files."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import h5py

from qcframe.data.result import Result
from qcframe.data.step import StepResult
from qcframe.files.checkpoint.hdf5 import Document, read_attributes, read_member, write_group
from qcframe.files.checkpoint.layout import result_from_tree, result_tree
from qcframe.files.output import HDF5_SIGNATURE, check_output, replacing
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError

FORMAT = "qcframe checkpoint"
FORMAT_VERSION = 2
_UNDER_WAY = "step_under_way"
_RESULT_PARTS = ("job", "molecule", "basis", "wavefunction", "analyses", "workflow", "steps", "report", "provenance")


def write_checkpoint(
    path: Path,
    result: Result,
    identity: Mapping[str, Any] | None = None,
    integrals: Mapping[str, Array] | None = None,
    *,
    under_way: StepResult | None = None,
    before: Callable[[Path], None] | None = None,
) -> None:
    """Replace the file in one step. `under_way` is a workflow's unfinished step, and `before` is as for `replacing`."""
    tree = {"format": FORMAT, "format_version": FORMAT_VERSION, **result_tree(result)}
    tree |= {"identity": identity and Document(identity), "integrals": integrals}
    tree[_UNDER_WAY] = under_way and result_tree(replace(result, steps=(under_way,)))["steps"]
    # HDF5 recovers badly from a full disk, so it writes to memory. From version 1.10 its metadata has checksums.
    image = BytesIO()
    with h5py.File(image, "w", libver=("v110", "v110")) as file:
        write_group(file, tree)
    with replacing(path, before) as temporary:
        temporary.write_bytes(image.getbuffer())


def read_checkpoint(path: Path, *, with_step_under_way: bool = False) -> Result:
    with _opened(path) as file:
        present = set(file)
        parts = {name: read_member(file, name) for name in _RESULT_PARTS if name in present}
        if with_step_under_way and _UNDER_WAY in present:
            parts["steps"]["steps"] += read_member(file, _UNDER_WAY)["steps"]
        return result_from_tree(read_attributes(file) | parts)


def read_part(path: Path, name: str) -> Any:
    """A part that is not in the result, "identity" or "integrals"; or None."""
    with _opened(path) as file:
        return read_member(file, name) if name in set(file) else None


def check_checkpoint_path(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot be written, or that holds anything but an earlier checkpoint."""
    check_output(path, inputs)
    if path.exists() and path.stat().st_size:
        try:
            with _opened(path):
                pass
        except InputError as error:
            cause = f"{error.cause}, so it is not overwritten"
            raise InputError(cause, "Choose another name for the output, or remove the file.", path) from None


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        stream = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"the checkpoint cannot be read ({error.strerror})", "Check the path.", path) from None
    try:
        with stream:
            if not (start := stream.read(len(HDF5_SIGNATURE))):
                raise InputError("this file is empty, and not a checkpoint", "Copy it again, or run the job again.")
            if start != HDF5_SIGNATURE:
                raise InputError("this is not a qcframe checkpoint", "`qcframe run JOB --output X.h5` writes one.")
            with h5py.File(stream, "r") as file:
                _check_format(read_attributes(file))
                yield file
    except InputError as error:
        raise InputError(error.cause, error.remedy, path) from None
    except Exception as error:  # h5py has no one class for damage, and damaged values fail in many ways
        detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error).partition("\n")[0]
        fault = "truncated" if "truncated" in detail else f"damaged or truncated ({detail})"
        raise InputError(f"the checkpoint is {fault}", "Copy it again, or run the job again.", path) from None


def _check_format(attributes: Mapping[str, Any]) -> None:
    if attributes.get("format") != FORMAT:
        raise InputError("this HDF5 file is not a qcframe checkpoint", "`qcframe run JOB --output X.h5` writes one.")
    if (version := attributes["format_version"]) > FORMAT_VERSION:
        cause = f"the checkpoint has format version {version}, newer than this qcframe's {FORMAT_VERSION}"
        raise InputError(cause, "Upgrade qcframe.")
