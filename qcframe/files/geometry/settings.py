"""Lines among or after the atoms that give the charge, the spin or the unit."""

import re

from qcframe.files.fields import plain_signs, quoted
from qcframe.files.geometry.record import Geometry, read_integer
from qcframe.ground.errors import InputError
from qcframe.ground.unit_spellings import UNIT_SPELLINGS

CHARGE_KEYS = "charge|(?:total|net|molecular)_charge|chrg|chg"
MULTIPLICITY_KEYS = "multiplicity|(?:spin|molecular)_multiplicity|mult"

_KEY = rf"\$?({CHARGE_KEYS}|{MULTIPLICITY_KEYS}|spin|uhf|unpaired|units?)"
_SETTING = re.compile(rf"{_KEY}(?:\s++(?:is|are|in)\b)?[\s=:]++([^\s,=:]++)[\s,]*+", re.I)
_WHOLE_NUMBERS = re.compile(r"[\s,;]*+(?:[-+]?[0-9]{1,9}+(?:[\s,;]++|$))++")


def state_pairs(text: str) -> list[tuple[int, int]]:
    """The charges and multiplicities on a line such as "0 1" or "1,1 0,1 1,1"; none if it is anything else."""
    if not _WHOLE_NUMBERS.fullmatch(text := plain_signs(text)):
        return []
    numbers = [int(number) for number in re.findall(r"[-+]?[0-9]+", text)]
    return [] if len(numbers) % 2 else list(zip(numbers[::2], numbers[1::2], strict=True))


def read_settings(text: str, line: int, geometry: Geometry) -> bool:
    """Whether the line is one such as "units bohr" or "charge = -1, multiplicity = 2", which is then obeyed."""
    text = plain_signs(text).strip().removeprefix("$eht").lstrip()
    if not _SETTING.match(text) or _SETTING.sub("", text):
        return False
    for key, value in _SETTING.findall(text.lower()):
        if key.startswith("unit"):
            if value not in UNIT_SPELLINGS:
                raise InputError(f"{quoted(value)} is not a unit", "Use angstrom or bohr.", line=line)
            set_once(geometry, "unit", UNIT_SPELLINGS[value], line)
        elif re.fullmatch(CHARGE_KEYS, key):
            set_once(geometry, "charge", read_integer(value, line), line)
        elif re.fullmatch(MULTIPLICITY_KEYS, key):
            set_once(geometry, "multiplicity", read_integer(value, line), line)
        elif key == "spin" and value != "0" and "$spin" not in text:  # xtb's $spin counts unpaired electrons
            raise InputError("programs differ on what `spin` means", "Write multiplicity = 2S + 1.", line=line)
        else:
            set_once(geometry, "multiplicity", read_integer(value, line) + 1, line)
    return True


def set_once(geometry: Geometry, name: str, value: object, line: int) -> None:
    if getattr(geometry, name) not in (None, value):
        raise InputError(f"the {name} is given as {getattr(geometry, name)} and as {value}", "Keep one.", line=line)
    setattr(geometry, name, value)


def set_states(geometry: Geometry, pairs: list[tuple[int, int]], line: int) -> None:
    """The whole molecule's charge and multiplicity come first, and then each fragment's."""
    set_once(geometry, "charge", pairs[0][0], line)
    set_once(geometry, "multiplicity", pairs[0][1], line)
    geometry.fragment_states = pairs[1:] or None
