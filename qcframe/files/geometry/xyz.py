"""XYZ files, plain and extended: a count, a comment and the atoms, for one frame or many."""

import re
from collections.abc import Iterator
from itertools import islice

from qcframe.data.molecule import check_atom_count
from qcframe.files.fields import parse_integer, parse_number, plain_signs, quoted, split_fields
from qcframe.files.geometry.cartesian import read_cartesian
from qcframe.files.geometry.extended_xyz import read_named_columns
from qcframe.files.geometry.labels import LATTICE_VECTOR, atom_fields, is_atom_line
from qcframe.files.geometry.record import PERIODIC_REMEDY, Geometry, Row, Source
from qcframe.files.geometry.settings import CHARGE_KEYS, MULTIPLICITY_KEYS, read_settings, state_pairs
from qcframe.ground.errors import InputError
from qcframe.ground.unit_spellings import UNIT_SPELLINGS, Unit

_FOOTER_LINES_READ = 20
_MAY_BE_COUNT = re.compile(r"[\s,;\u200b]*+[-+−]?\d++(?![\s,;]++[-+]?\.?\d|\.)")
_MULTIPLETS = ("singlet", "doublet", "triplet", "quartet", "quintet", "sextet")
_UNIT_ALONE = re.compile(r"\W*(?:(?:coordinates |geometry )?in |units? )?(?:bohrs?|a\.u\.|atomic units)\W*", re.I)
_UNIT_MENTIONED = re.compile(r"\bbohrs?\b|\b(?:coordinates|geometry)\W+(?:in )?(?:a\.?u\b|atomic units)", re.I)
_OTHER_UNITS = re.compile(r"[np]m|(?:nano|pico)met(?:er|re)s?")


def atom_count(line: str) -> int | None:
    """The count that opens a frame, as in "3" or "3 bohr"."""
    fields = split_fields(line.partition("#")[0]) if _MAY_BE_COUNT.match(line) else []
    if fields and all(parse_number(field) is None for field in fields[1:]):
        return parse_integer(fields[0])
    return None


def read_xyz(source: Source) -> Geometry:
    lines, geometry = source.lines, Geometry()
    first = next(index for index, line in enumerate(lines) if atom_count(line) is not None)
    if (source.frame or 1) == 1:  # a faulty frame is refused before the rest of a long file is searched
        _read_frame(lines, first, geometry)
    start = geometry.choose(list(_frame_starts(lines, first)), source.frame)
    if start != first:
        _read_frame(lines, start, geometry)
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


def _read_frame(lines: list[str], start: int, geometry: Geometry) -> None:
    count = atom_count(lines[start]) or 0
    if count < 1:
        raise InputError(f"the count of atoms is {count}", "A molecule needs at least one.", line=start + 1)
    check_atom_count(count, start + 1)
    comment = lines[start + 1] if start + 1 < len(lines) else ""
    rows = list(islice(_rows(lines, start + 2), count + _FOOTER_LINES_READ))
    as_atom = atom_fields(comment.partition("#")[0][:1000], start + 2)
    if is_atom_line(as_atom) and sum(is_atom_line(fields) for _, fields in rows[:count]) == count - 1:
        rows, comment = [Row(start + 2, as_atom), *rows], ""  # the comment line was left out
    geometry.unit = _unit_among(re.split(r"[\s()\[\],=]+", lines[start]), start + 1)
    _read_comment(plain_signs(comment), start + 2, geometry)
    _check_count(rows, count, start + 1)
    _read_beside_count(lines[start], start + 1, geometry)
    _read_footer(rows[count:], geometry)
    layout = _value(comment, "properties")
    if layout and ":" in layout:
        read_named_columns(rows[:count], layout, start + 2, geometry)
    else:
        read_cartesian(rows[:count], geometry)


def _rows(lines: list[str], start: int) -> Iterator[Row]:
    for index in range(start, len(lines)):
        if (text := lines[index].partition("#")[0].strip()) and (fields := atom_fields(text, index + 1)):
            yield Row(index + 1, fields)


def _read_beside_count(text: str, line: int, geometry: Geometry) -> None:
    stated = re.search(rf"\b(?:{CHARGE_KEYS}|{MULTIPLICITY_KEYS})[=:].*", text, re.I)
    if stated and not read_settings(stated[0], line, geometry):
        raise InputError(f"{quoted(stated[0])} follows the count", "Move it to the comment line.", line=line)


def _read_footer(rows: list[Row], geometry: Geometry) -> None:
    """Programs leave all manner of data here. Only a charge, a spin or a unit would change the molecule."""
    for line, fields in rows:
        text = " ".join(fields)
        if atom_count(text) is not None:
            return
        pairs = state_pairs(text)
        if line == rows[0].line and len(pairs) == 1 and pairs != [(0, 1)]:
            geometry.doubts["charge"] = f"line {line}, after the atoms, is not read as a charge and multiplicity."
        try:
            read_settings(text, line, geometry)
        except InputError as error:
            geometry.remarks.append(f"line {line}, after the atoms, is not read: {error.cause}.")


def _check_count(rows: list[Row], count: int, line: int) -> None:
    found = next((index for index, row in enumerate(rows) if atom_count(" ".join(row.fields))), len(rows))
    if found < count:
        remedy = "Correct the count, or check that the file is whole."
        raise InputError(f"the count says {count} atoms, but {found} follow", remedy, line=line)
    after = rows[count].fields if len(rows) > count else [""]
    if LATTICE_VECTOR.fullmatch(after[0]):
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
        if word in UNIT_SPELLINGS and word != "atomic":  # as in "3 atomic positions"
            return UNIT_SPELLINGS[word]
        if _OTHER_UNITS.fullmatch(word):
            raise InputError(f"the lengths are in {word}", "Convert them to angstrom or bohr.", line=line)
    return None


def _read_charge_and_spin(comment: str, line: int, geometry: Geometry) -> None:
    pair = re.match(r"\s*([-+]?[0-9]{1,9})[\s,;]+([1-9][0-9]{0,8})(?![^\s,;#!])[\s,;]*(.?)", comment)
    if pair and pair[3] in ("", "#", "!"):
        geometry.charge, geometry.multiplicity = int(pair[1]), int(pair[2])
        return
    if len(pairs := state_pairs(comment)) > 2 and pairs[0][0] == sum(charge for charge, _ in pairs[1:]):
        geometry.doubts["charge"] = "the comment's numbers are not read as charges and multiplicities of fragments."
    keyed = re.sub(r"\b(charge|multiplicity)\s+(?=[-+]?\d+(?![^\s,;]))", r"\1=", comment, flags=re.I)
    geometry.charge = _whole_value(keyed, CHARGE_KEYS, line, geometry.remarks)
    geometry.multiplicity = _whole_value(keyed, MULTIPLICITY_KEYS, line, geometry.remarks)
    if geometry.multiplicity is not None:
        return
    if _value(comment, "spin|uhf|unpaired") not in (None, "0"):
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
