"""The molecule block of a Psi4 input."""

import re
from collections.abc import Iterator

from qcframe.errors import InputError
from qcframe.formats.geometry.bare import read_statements, without_comment
from qcframe.formats.geometry.recognition import SIGNATURES
from qcframe.formats.geometry.record import CUT_SHORT_REMEDY, Geometry, Source

_OPENING = re.compile(SIGNATURES["psi4"], re.I)


def read_psi4(source: Source) -> Geometry:
    geometry, lines = Geometry(), source.lines
    starts = [index for index, text in enumerate(lines) if "{" in text and _OPENING.match(text.lstrip())]
    block = list[int]()
    read_statements(_block(lines, geometry.choose(starts, source.frame, "molecules"), block), geometry, mixed=True)
    if any(map(without_comment, lines[: block[0]] + lines[block[-1] + 1 :])):
        geometry.remark_on_keywords("Psi4")
    return geometry


def _block(lines: list[str], start: int, seen: list[int]) -> Iterator[tuple[int, str]]:
    """What lies between the braces. The index of each line goes into `seen`."""
    for index in range(start, len(lines)):
        text = without_comment(lines[index])
        inside, closing, _ = (text.partition("{")[2] if index == start else text).partition("}")
        seen.append(index)
        yield index + 1, inside
        if closing:
            return
    raise InputError("the molecule has no closing }", CUT_SHORT_REMEDY, line=start + 1)
