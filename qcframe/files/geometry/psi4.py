"""The molecule block of a Psi4 input."""

import re

from qcframe.files.geometry.bare import read_statements, without_comment
from qcframe.files.geometry.recognition import SIGNATURES
from qcframe.files.geometry.record import CUT_SHORT_REMEDY, Geometry, Source
from qcframe.ground.errors import InputError

_OPENING = re.compile(SIGNATURES["psi4"], re.I)


def read_psi4(source: Source) -> Geometry:
    geometry, lines = Geometry(), source.lines
    starts = [index for index, text in enumerate(lines) if "{" in text and _OPENING.match(text.lstrip())]
    start = geometry.choose(starts, source.frame, "molecules")
    end = next((at for at in range(start, len(lines)) if "}" in lines[at] and "}" in without_comment(lines[at])), None)
    if end is None:
        raise InputError("the molecule has no closing }", CUT_SHORT_REMEDY, line=start + 1)
    block = lines[start : end + 1]
    block[0] = block[0].partition("{")[2]
    block[-1] = block[-1].partition("}")[0]
    read_statements(enumerate(block, start + 1), geometry, mixed=True)
    if any(map(without_comment, lines[:start] + lines[end + 1 :])):
        geometry.remark_on_keywords("Psi4")
    return geometry
