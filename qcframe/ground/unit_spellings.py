"""The units of length that a geometry may be in, as jobs and files spell them."""

from typing import Literal

Unit = Literal["angstrom", "bohr"]
UNIT_SPELLINGS: dict[str, Unit] = {
    **dict.fromkeys(["bohr", "bohrs", "au", "a.u.", "a.u", "a0", "atomic", "atomic units"], "bohr"),
    **dict.fromkeys(["angstrom", "angstroms", "angstroem", "ångström", "ångströms", "ångstrom"], "angstrom"),
    **dict.fromkeys(["ångstroms", "angström", "angströms", "angs", "ang", "å"], "angstrom"),
}
