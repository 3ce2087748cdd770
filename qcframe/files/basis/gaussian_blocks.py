"""The element blocks of a Gaussian basis file, which are freer in Gaussian than basis_set_exchange's reader allows."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from qcframe.files.fields import parse_integer
from qcframe.ground import elements
from qcframe.ground.errors import InputError

_HEADING = re.compile(r"(-?[a-z]{1,3} )*-?[a-z]{1,3}( 0)?", re.I)
_ATOM_NUMBERS = re.compile(r"([1-9][\d.]* )+0(\.0)?")
_SET_NAME = re.compile(r"(?=\S*[a-z])\S{3,}( \S+\))?", re.I)  # the comma of 6-31G(d,p) has become a space
_END = "****"


@dataclass
class _Block:
    line: int
    symbols: list[str]
    body: list[str] = field(default_factory=list)

    @property
    def is_potential(self) -> bool:
        """A name with two counts, a title, and the number of terms."""
        return len(self.body) > 2 and parse_integer(self.body[2]) is not None


def begins_gaussian_block(line: str) -> bool:
    """NWChem's `C S` and `H P` are shells, so several elements count only with the closing 0."""
    if line == _END or _ATOM_NUMBERS.fullmatch(line):
        return True
    return _is_heading(line) and (" " not in line or line.endswith(" 0"))


def one_block_for_each_element(numbered: list[tuple[int, str]], path: Path) -> list[str]:
    """The lines again, with each element's shells together under its own heading. A second block adds to the first."""
    shells: dict[str, list[list[str]]] = {}
    potentials: dict[str, list[str]] = {}
    for block in _blocks(numbered, path):
        for symbol in block.symbols:
            if symbol in potentials if block.is_potential else block.body in shells.get(symbol, ()):
                repeated = "a second core potential" if block.is_potential else "the same shells again"
                raise InputError(f"this block gives {symbol} {repeated}", "Remove one of the two.", path, block.line)
            if block.is_potential:
                potentials[symbol] = block.body
            else:
                shells.setdefault(symbol, []).append(block.body)
    sections = [[f"{symbol} 0", *(line for body in bodies for line in body), _END] for symbol, bodies in shells.items()]
    sections += [[f"{symbol} 0", *body] for symbol, body in potentials.items()]
    return [line for section in sections for line in section]


def _blocks(numbered: list[tuple[int, str]], path: Path) -> list[_Block]:
    blocks: list[_Block] = []
    is_open = False
    for number, line in numbered:
        if line == _END:
            is_open = False
        elif _is_heading(line) and (not is_open or line.endswith(" 0") or _ends_potential(blocks[-1], line)):
            blocks.append(_Block(number, [word.lstrip("-").capitalize() for word in line.split() if word != "0"]))
            is_open = True
        elif is_open:
            blocks[-1].body.append(line)
        else:
            remedy = "Begin each block with its elements' symbols and a 0, as `C H 0`. Atoms' numbers are not read."
            raise InputError("this line does not name elements", remedy, path, number)
    for block in blocks:
        if not block.body:
            raise InputError(f"the block for {block.symbols[0]} is empty", "Is the file cut short?", path, block.line)
        if not block.is_potential and _SET_NAME.fullmatch(block.body[0]):
            remedy = f'Write its shells out, or name it in the job, as elements = {{ {block.symbols[0]} = "6-31g*" }}.'
            raise InputError(f"the block for {block.symbols[0]} names a basis set", remedy, path, block.line)
    return blocks


def _ends_potential(block: _Block, line: str) -> bool:
    """No `****` follows a core potential, so a lone symbol after one begins the next block."""
    return block.is_potential and " " not in line and line.lower() not in ("s", "p", "f", "h")


def _is_heading(line: str) -> bool:
    words = [word.lstrip("-") for word in line.split() if word != "0"]
    return bool(_HEADING.fullmatch(line)) and all(map(elements.atomic_number, words))
