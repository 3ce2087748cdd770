"""XYZ files, plain and extended: a count, a comment and the atoms, for one frame or many."""

import re
from collections.abc import Iterator
from itertools import islice

from qcframe.errors import InputError
from qcframe.formats.atoms import PERIODIC_REMEDY, UNITS, Geometry, Row, Unit, is_atom_line, read_cartesian
from qcframe.formats.fields import parse_integer, parse_number, plain_signs, quoted, split_fields

_MULTIPLETS = ("singlet", "doublet", "triplet", "quartet", "quintet", "sextet")
_CHARGE_KEYS = "charge|(?:total|net|molecular)_charge|chrg"
_MULTIPLICITY_KEYS = "multiplicity|(?:spin|molecular)_multiplicity|mult"
_UNIT_ALONE = re.compile(r"\W*(?:(?:coordinates |geometry )?in |units? )?(?:bohrs?|a\.u\.|atomic units)\W*", re.I)
_UNIT_MENTIONED = re.compile(r"\bbohrs?\b|\b(?:coordinates|geometry)\W+(?:in )?(?:a\.?u\b|atomic units)", re.I)
_OTHER_UNITS = re.compile(r"[np]m|(?:nano|pico)met(?:er|re)s?")


def atom_count(line: str) -> int | None:
    """The count that opens a frame, as in "3" or "3 bohr"."""
    fields = split_fields(line.partition("#")[0])
    if fields and all(parse_number(field) is None for field in fields[1:]):
        return parse_integer(fields[0])
    return None


def read_xyz(lines: list[str], start: int, frame: int | None) -> Geometry:
    """The chosen frame, counted from 1, of lines whose first count is at index `start`."""
    starts = list(_frame_starts(lines, start))
    if frame is not None and frame > len(starts):
        raise InputError(f"there is no frame {frame}", f"Choose one from 1 to {len(starts)}.")
    geometry = _read_frame(lines, starts[(frame or 1) - 1])
    if frame is None and len(starts) > 1:
        geometry.remarks.append(f"there are {len(starts)} frames; using the first. Choose one with `frame`.")
    return geometry


def _frame_starts(lines: list[str], start: int) -> Iterator[int]:
    """Footers may lie between frames, so a later frame is known by a count with a line of coordinates below."""
    index = start
    while index < len(lines):
        count = atom_count(lines[index])
        below = (split_fields(line) for line in lines[index + 1 : index + 4])
        if index == start or (count and count > 0 and any(len(fields) >= 4 for fields in below)):
            yield index
            index += max(count or 0, 1)
        index += 1


def _read_frame(lines: list[str], start: int) -> Geometry:
    count = atom_count(lines[start]) or 0
    if count < 1:
        raise InputError(f"the count of atoms is {count}", "A molecule needs at least one.", line=start + 1)
    comment = lines[start + 1] if start + 1 < len(lines) else ""
    filled = (Row(index + 1, fields) for index in range(start + 2, len(lines)) if (fields := _fields(lines[index])))
    rows = list(islice(filled, count + 1))
    if is_atom_line(_fields(comment)) and sum(is_atom_line(fields) for _, fields in rows[:count]) == count - 1:
        rows, comment = [Row(start + 2, _fields(comment)), *rows], ""  # the comment line was left out
    geometry = Geometry(unit=_unit_among(re.split(r"[\s()\[\],=]+", lines[start]), start + 1))
    _read_comment(plain_signs(comment), start + 2, geometry)
    _check_count(rows, count, start + 1)
    read_cartesian(_label_and_position(rows[:count], comment, start + 2), geometry)
    return geometry


def _fields(line: str) -> list[str]:
    return split_fields(line.partition("#")[0])


def _check_count(rows: list[Row], count: int, line: int) -> None:
    found = next((index for index, row in enumerate(rows) if atom_count(" ".join(row.fields))), len(rows))
    if found < count:
        remedy = "Correct the count, or check that the file is whole."
        raise InputError(f"the count says {count} atoms, but {found} follow", remedy, line=line)
    after = rows[count].fields if len(rows) > count else [""]
    if re.fullmatch(r"tv|vec\d", after[0], re.I):
        raise InputError("the geometry has lattice vectors, so it is periodic", PERIODIC_REMEDY, line=rows[count].line)
    if is_atom_line(after) and ("." not in after[0] or "." in rows[0].fields[0]):
        raise InputError(f"the count says {count} atoms, but more follow", "Correct the count.", line=rows[count].line)


def _value(comment: str, keys: str) -> str | None:
    """The value in key=value, key="two words", key: value or "key": value."""
    pattern = rf"""(?<![\w:-])(?:{keys})["']?\s*[=:]\s*(?:"([^"]*)"|'([^']*)'|([^\s,;|)}}]+))"""
    match = re.search(pattern, comment, re.I)
    return match[match.lastindex or 0] if match else None


def _read_comment(comment: str, line: int, geometry: Geometry) -> None:
    boundaries = _value(comment.replace("[", '"').replace("]", '"'), "pbc")
    if re.search(r"[t1]", boundaries, re.I) if boundaries else re.search(r"\blattice\s*=", comment, re.I):
        raise InputError("the comment gives a periodic lattice", PERIODIC_REMEDY, line=line)
    _read_charge_and_spin(comment, line, geometry)
    stated = "bohr" if _UNIT_ALONE.fullmatch(comment) else _value(comment, "units?") or ""  # "Au" alone is gold
    geometry.unit = geometry.unit or _unit_among([stated], line)
    if geometry.unit is None and _UNIT_MENTIONED.search(comment):
        geometry.remarks.append('the comment suggests bohr; if that is the unit, the job must say units = "bohr".')


def _unit_among(words: list[str], line: int) -> Unit | None:
    for word in map(str.lower, words):
        if word in UNITS:
            return UNITS[word]
        if _OTHER_UNITS.fullmatch(word):
            raise InputError(f"the lengths are in {word}", "Convert them to angstrom or bohr.", line=line)
    return None


def _read_charge_and_spin(comment: str, line: int, geometry: Geometry) -> None:
    pair = re.match(r"\s*([-+]?[0-9]{1,9})[\s,;]+([1-9][0-9]{0,8})(?![^\s,;#!])[\s,;]*(.?)", comment)
    if pair and pair[3] in ("", "#", "!"):
        geometry.charge, geometry.multiplicity = int(pair[1]), int(pair[2])
        return
    keyed = re.sub(r"\b(charge|multiplicity)\s+(?=[-+]?\d+(?![^\s,;]))", r"\1=", comment, flags=re.I)
    geometry.charge = _whole_value(keyed, _CHARGE_KEYS, line, geometry.remarks)
    geometry.multiplicity = _whole_value(keyed, _MULTIPLICITY_KEYS, line, geometry.remarks)
    if geometry.multiplicity is not None:
        return
    if _value(comment, "spin|uhf") not in (None, "0"):
        geometry.remarks.append("the comment's spin is not read, as programs differ on it. Write multiplicity= there.")
    elif pair and pair[3].isalpha() and (int(pair[1]), int(pair[2])) != (0, 1):
        geometry.remarks.append("the comment's two numbers are not read as charge and multiplicity, as words follow.")


def _whole_value(comment: str, keys: str, line: int, remarks: list[str]) -> int | None:
    text, key = _value(comment, keys), keys.partition("|")[0]
    if text is None:
        return None
    if key == "multiplicity" and text.lower() in _MULTIPLETS:
        return _MULTIPLETS.index(text.lower()) + 1
    value = parse_number(text.strip())
    if value is None:
        remarks.append(f"the comment's {key}, {quoted(text)}, is not a number, and is not read.")
        return None
    if not value.is_integer() or abs(value) > 1e6:
        raise InputError(f"the comment gives {quoted(text)} as the {key}", "Write a whole number.", line=line)
    return int(value)


def _label_and_position(rows: list[Row], comment: str, line: int) -> list[Row]:
    """Extended XYZ names its columns, as in Properties=species:S:1:pos:R:3."""
    layout = _value(comment, "properties")
    if layout is None or ":" not in layout:
        return rows
    parts, columns, width = layout.lower().split(":"), {}, 0
    for name, size in zip(parts[::3], parts[2::3], strict=False):
        columns[name] = width
        width += parse_integer(size) or 0
    label, position = columns.get("species", columns.get("z")), columns.get("pos")
    if label is None or position is None:
        raise InputError("Properties= names no species or no pos column", "Add them, or remove the key.", line=line)
    for row in rows:
        if len(row.fields) < max(label + 1, position + 3):
            raise InputError(f"Properties= names {width} columns, but this line has fewer", "", line=row.line)
    return [Row(number, [fields[label], *fields[position : position + 3]]) for number, fields in rows]
