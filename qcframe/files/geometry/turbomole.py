"""Turbomole's coord file, with the charge and spin that $eht, $chrg and $spin add to it."""

from qcframe.files.fields import quoted, split_fields
from qcframe.files.geometry.labels import read_element
from qcframe.files.geometry.record import CUT_SHORT_REMEDY, PERIODIC_REMEDY, Atom, Geometry, Source
from qcframe.files.geometry.settings import read_settings
from qcframe.ground.errors import InputError
from qcframe.ground.unit_spellings import UNIT_SPELLINGS

_HARMLESS_GROUPS = {"$title", "$user-defined", "$intdef", "$redundant", "$periodic"}
_STATE_GROUPS = {"$eht", "$chrg", "$charge", "$spin"}


def read_turbomole(source: Source) -> Geometry:
    geometry, group, unused = Geometry(), "", False
    for line, written in enumerate(geometry.choose([source.lines], source.frame), 1):
        if not (text := written.partition("#")[0].strip().lower()):
            continue
        if text.startswith("$"):
            group = text.split()[0]
            if group == "$end":
                break
            unused |= not _read_group(text, line, geometry)
        elif group == "$coord":
            _read_atom(split_fields(text), line, geometry)
        elif group in _STATE_GROUPS and not read_settings(text, line, geometry):
            raise InputError(f"{quoted(text)} is not understood", "Write $eht charge=-1 unpaired=0.", line=line)
    else:
        raise InputError("the file ends before $end", CUT_SHORT_REMEDY, line=len(source.lines))
    if unused:
        geometry.remark_on_keywords("Turbomole")
    return geometry


def _read_group(text: str, line: int, geometry: Geometry) -> bool:
    """Whether the group that this line opens is accounted for."""
    group, *options = text.split()
    if group in ("$lattice", "$cell") or (group == "$periodic" and options != ["0"]) or "frac" in options:
        raise InputError("the geometry is periodic", PERIODIC_REMEDY, line=line)
    if group == "$coord":
        units = [option for option in options if not option.startswith("natoms=") and not option.isdigit()]
        if geometry.unit or len(units) > 1 or not UNIT_SPELLINGS.keys() >= set(units):
            remedy = "Give the coord file itself, with the atoms under one $coord."
            raise InputError(f"{quoted(text)} is not understood", remedy, line=line)
        geometry.unit = UNIT_SPELLINGS[units[0]] if units else "bohr"
    elif group in _STATE_GROUPS and options and not read_settings(text, line, geometry):
        raise InputError(f"{quoted(text)} is not understood", "Write $eht charge=-1 unpaired=0.", line=line)
    return group in {"$coord", *_STATE_GROUPS, *_HARMLESS_GROUPS}


def _read_atom(fields: list[str], line: int, geometry: Geometry) -> None:
    """An f after the element fixes the atom in Turbomole's optimisations, and q is its dummy."""
    if len(fields) < 4 or not set("".join(fields[4:])) <= set("fxyz"):
        raise InputError(f"{quoted(' '.join(fields))} is not x, y, z and an element", "Mend the line.", line=line)
    if fields[4:] and not geometry.remarks:
        geometry.remarks.append("atoms that are marked as fixed are not held fixed.")
    geometry.add(Atom(0) if fields[3] == "q" else read_element(fields[3], line), fields[:3], line)
