"""Name a batch's jobs, so that those from files of one name keep apart, in this batch and from one to the next."""

import filecmp
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count, takewhile
from pathlib import Path

from qcframe.ground.errors import InputError

_LONGEST_NAME = 180  # bytes; a file's name may take 255, with what a workflow adds
_MOST_FOLDERS = 4


@dataclass(frozen=True)
class Naming:
    label: str
    """The plain name, from the stems of the job's files and what was varied."""
    geometry: Path | None
    basis: Path | None
    source: Path | None
    """The job's own file."""

    def names(self) -> list[str]:
        """The plain name, then those with more and more of a file's folders before it."""
        folders = [file.parent.parts[1:] for file in (self.geometry, self.source, self.basis) if file]
        longer = ("-".join([*parts[-n:], self.label]) for n in range(1, _MOST_FOLDERS + 1) for parts in folders)
        return list(dict.fromkeys(map(_safe, [self.label, *longer])))

    def numbered(self) -> Iterator[str]:
        return (f"{_safe(self.label)}-{number}" for number in count(2))


def unique_names(namings: Sequence[Naming], folder: Path | None) -> list[str]:
    """A job keeps the name of its checkpoint in `folder`, and takes none whose checkpoint is another's."""
    taken: set[str] = set()  # case is ignored, as some file systems require
    claimants = defaultdict(set)
    for naming in namings:
        for name in naming.names():
            claimants[name.casefold()].add(naming)

    def take(names: Iterator[str]) -> str:
        name = next((name for name in names if name.casefold() not in taken), "")
        taken.add(name.casefold())
        return name

    def stored(name: str) -> Path | None:
        return path if folder and (path := folder / f"{name}.h5").is_file() else None

    def own(naming: Naming) -> Iterator[str]:
        for name in chain(naming.names(), takewhile(stored, naming.numbered())):
            if (path := stored(name)) and (pairs := _inputs(path, naming)) and all(old == new for old, new in pairs):
                yield name

    def free(naming: Naming) -> Iterator[str]:
        names = naming.names()
        repeated = names[0].casefold() in taken and len(claimants[names[0].casefold()]) == 1
        unshared = [] if repeated else [name for name in names if len(claimants[name.casefold()]) == 1]
        for name in chain(unshared or names[:1], naming.numbered()):
            if not ((path := stored(name)) and any(_is_another(*pair) for pair in _inputs(path, naming))):
                yield name

    kept = [take(own(naming)) for naming in namings]
    return [name or take(free(naming)) for name, naming in zip(kept, namings, strict=True)]


def _inputs(checkpoint: Path, naming: Naming) -> list[tuple[Path, Path]]:
    """Each file of the job in a checkpoint, beside the file that has its place in this job."""
    from qcframe.files.checkpoint.files import read_part

    with suppress(InputError):  # the job itself will say what is wrong with it
        job = read_part(checkpoint, "job") or {}
        old = [job.get(key, {}).get("file") for key in ("molecule", "basis")]
        old.append(naming.source and naming.source != naming.geometry and naming.source.name)
        pairs = zip(old, (naming.geometry, naming.basis, naming.source), strict=True)
        return [(Path(job.get("directory", ""), was).resolve(), now) for was, now in pairs if was and now]
    return []


def _is_another(old: Path, new: Path) -> bool:
    """A file that is gone may have been moved here, and one with the same content copied."""
    with suppress(OSError):
        return old != new and not filecmp.cmp(old, new, shallow=False)
    return False


def _safe(name: str) -> str:
    """Fit to name a file: stars become s."""
    safe = re.sub(r"[^\w.,+()-]+", "-", name.replace("*", "s")).strip(".-") or "job"
    return safe.encode()[:_LONGEST_NAME].decode(errors="ignore")
