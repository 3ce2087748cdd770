"""The Fortran namelist that opens an FCIDUMP file."""

import re
from dataclasses import dataclass
from pathlib import Path

from qcframe import InputError

COMPLEX_REMEDY = "qcframe works with real orbitals. Write the file again from real ones."

_OPENING = re.compile(r"[&$]\s*fci\w*", re.I)
_CLOSING = re.compile(r"[&$]\s*end\b(?:\s*/)?|[/$&]", re.I)
_COMMENT_OR_STRING = re.compile(r"""[!#].*|'[^'\n]*'|"[^"\n]*\"""")
_KEY = re.compile(r"\b([a-z]\w*)\s*(?:\([\d\s:,]*\)\s*)?=", re.I)
_COMPLEX_FLAGS = ("TREL", "ICOMPLEX", "COMPLEX")


@dataclass(frozen=True)
class Header:
    n_orbitals: int
    n_electrons: int | None
    ms2: int
    spin_blocks: bool
    """IUHF=1"""
    spin_orbitals: bool
    """UHF=.TRUE."""


def read_header(text: str, path: Path) -> tuple[Header, int]:
    """The header in a file's first block of text, and where in the text it ends."""
    bare = _COMMENT_OR_STRING.sub(lambda match: " " * len(match[0]), text).replace("−", "-")
    opening = _OPENING.search(bare)
    if opening is None:
        raise InputError("this is not an FCIDUMP file", "One begins as &FCI NORB=7, NELEC=10, MS2=0 &END.", path, 1)
    closing = _CLOSING.search(bare, opening.end())
    if closing is None:
        raise InputError(
            "the header has no end", "Close it with &END or /.", path, bare.count("\n", 0, opening.end()) + 1
        )
    entries = _Namelist(bare[: closing.start()], opening.end(), path)
    if any(entries.flag(key) for key in _COMPLEX_FLAGS):
        raise InputError("the header says that the integrals are complex", COMPLEX_REMEDY, path)
    n_orbitals, blocks = entries.integer("NORB"), entries.flag("IUHF")
    if n_orbitals is None or n_orbitals < 1:
        raise InputError("the header gives no positive NORB", "Add the number of orbitals, as NORB=7.", path, 1)
    header = Header(
        n_orbitals, entries.integer("NELEC"), entries.integer("MS2") or 0, blocks, entries.flag("UHF") and not blocks
    )
    if header.spin_orbitals and n_orbitals % 2:
        raise InputError(f"NORB={n_orbitals} is odd, but with UHF=.TRUE. it counts spin orbitals", "", path, 1)
    return header, closing.end()


class _Namelist:
    """Only the keys asked for are interpreted, so that ORBSYM and unknown keys may hold anything."""

    def __init__(self, text: str, start: int, path: Path) -> None:
        self._text, self._path = text, path
        keys = list(_KEY.finditer(text, start))
        self._entries = [
            (key[1].upper(), text[key.end() : following.start() if following else None], key.start())
            for key, following in zip(keys, [*keys[1:], None], strict=False)
        ]

    def integer(self, key: str) -> int | None:
        value = self._value(key, r"[-+]?[0-9]{1,15}", "one whole number")
        return None if value is None else int(value)

    def flag(self, key: str) -> bool:
        value = self._value(key, r"\.?[tf][a-z]*\.?|[0-9]", ".TRUE., .FALSE., 1 or 0")
        return value is not None and value.lstrip(".")[0] not in "f0"

    def _value(self, key: str, pattern: str, wanted: str) -> str | None:
        found = None
        for name, text, position in self._entries:
            if name == key:
                value = text.replace(",", " ").replace(";", " ").strip().lower().removeprefix("1*")
                if not re.fullmatch(pattern, value) or found not in (None, value):
                    line = self._text.count("\n", 0, position) + 1
                    raise InputError(
                        f"the header has {key}={value[:40]!r}", f"Give it once, as {wanted}.", self._path, line
                    )
                found = value
        return found
