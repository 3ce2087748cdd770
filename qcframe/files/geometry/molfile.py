"""MDL molfiles, V2000 and V3000, and SD files of many of them (BIOVIA, CTfile Formats)."""

import re
from collections.abc import Iterator

from qcframe.data.molecule import MOST_ATOMS, check_atom_count
from qcframe.files.fields import plain_signs, quoted
from qcframe.files.geometry.bonding import Bond, drawing_error, refuse_drawing, remark_on_hydrogens
from qcframe.files.geometry.labels import read_element, with_isotope
from qcframe.files.geometry.record import CUT_SHORT_REMEDY, Geometry, Row, Source, read_integer
from qcframe.ground.errors import InputError
from qcframe.ground.isotopes import isotope_mass

_COUNTS_LINE = re.compile(r"[\d\s]*+v[23]000\s*$", re.I)
_CHARGE_BY_CODE = {0: 0, 1: 3, 2: 2, 3: 1, 4: 0, 5: -1, 6: -2, 7: -3}
_RADICAL_CODE, _DOUBLET = 4, 2
_UNPAIRED_BY_RADICAL = {0: 0, 1: 0, 2: 1, 3: 2}
_NONBONDING_BY_RADICAL = {0: 0, 1: 2, 2: 1, 3: 2}
_ORDER_BY_TYPE = {1: 1.0, 2: 2.0, 3: 3.0, 4: 1.5, 9: 0.0, 10: 0.0}  # the last two are dative and hydrogen bonds
_LAST_WITH_PLAIN_MASS = 17  # past chlorine, programs differ on the mass that a difference counts from
_RUN_TOGETHER = re.compile(r"(\.\d{4})(?=-?\d+\.)")


class _Table:
    """A connection table, whose atoms count from 0."""

    def __init__(self) -> None:
        self.geometry = Geometry(unit="angstrom")
        self.bonds: list[Bond] = []
        self.charges: dict[int, int] = {}
        self.radicals: dict[int, int] = {}

    def set(self, key: str, atom: int, value: str, line: int) -> None:
        """Apply a property by its name in either version. The others are for drawing and searching."""
        if key in ("CHG", "ZCH"):
            self.charges[atom] = read_integer(value, line)
        elif key == "RAD":
            if (radical := read_integer(value, line)) not in _UNPAIRED_BY_RADICAL:
                raise InputError(f"{radical} is no kind of radical", "Use 1, 2 or 3.", line=line)
            self.radicals[atom] = radical
        elif key in ("ISO", "MASS"):
            self.geometry.atoms[atom] = with_isotope(self.geometry.atoms[atom], value, line)

    def bond(self, first: int, second: int, kind: str, line: int) -> None:
        self.bonds.append(Bond(first, second, _ORDER_BY_TYPE.get(read_integer(kind, line), 1.0)))
        if len(self.bonds) > 10 * MOST_ATOMS:
            raise InputError("there are too many bonds", f"The limit is {10 * MOST_ATOMS}.", line=line)


def read_molfile(source: Source) -> Geometry:
    table = _Table()
    geometry = table.geometry
    start, end = geometry.choose(_records(source.lines), source.frame, "records")
    lines = source.lines[start:end]
    counts = next((at for at, text in enumerate(lines[:10]) if _COUNTS_LINE.match(text)), 3)
    body = _up_to_end(lines, counts, start)
    (_read_v3000 if counts < len(lines) and "v3000" in lines[counts].lower() else _read_v2000)(body, table)
    stamp = re.search(r"(?:\d{10}|\s)([23])D", lines[counts - 2]) if counts >= 2 else None
    if stamp and stamp[1] == "2" and len(geometry.atoms) > 1 and not any(z for _, _, z in geometry.positions):
        raise drawing_error()
    refuse_drawing(geometry, table.bonds, said_to_be_3d=bool(stamp))
    geometry.charge = sum(table.charges.values())
    if any(table.radicals.values()):
        geometry.couple_spins([_UNPAIRED_BY_RADICAL[radical] for radical in table.radicals.values()], "radical atoms")
    nonbonding = {atom: _NONBONDING_BY_RADICAL[radical] for atom, radical in table.radicals.items()}
    remark_on_hydrogens(geometry, table.charges, table.bonds, nonbonding)
    return geometry


def _records(lines: list[str]) -> list[tuple[int, int]]:
    ends = [index for index, text in enumerate(lines) if "$$$$" in text and text.strip() == "$$$$"]
    spans = list(zip([0, *(end + 1 for end in ends)], [*ends, len(lines)], strict=True))
    return spans if len(spans) == 1 or any(map(str.strip, lines[spans[-1][0] :])) else spans[:-1]


def _up_to_end(lines: list[str], counts: int, offset: int) -> Iterator[tuple[int, str]]:
    """Charges come last, so a table that lacks its end may lack them."""
    for index in range(counts, len(lines)):
        if lines[index].upper().split() == ["M", "END"]:
            return
        if lines[index].strip():
            yield offset + index + 1, plain_signs(lines[index])
    raise InputError("the molfile ends before M  END", CUT_SHORT_REMEDY, line=offset + len(lines))


def _next_line(body: Iterator[tuple[int, str]]) -> tuple[int, str]:
    if (found := next(body, None)) is None:
        raise InputError("the molfile has fewer atoms or bonds than it counts", CUT_SHORT_REMEDY)
    return found


def _leading_fields(text: str, count: int) -> list[str]:
    """Whole numbers in columns three wide, which touch once they reach 100."""
    fields = text.split()[:count]
    if len(fields) == count and all(len(field) <= 3 for field in fields):
        return fields
    return [text[3 * index : 3 * index + 3].strip() for index in range(count)]


def _atom_index(text: str, count: int, line: int) -> int:
    if not 1 <= (number := read_integer(text, line)) <= count:
        raise InputError(f"there is no atom {number}", f"The molfile counts {count}.", line=line)
    return number - 1


def _read_v2000(body: Iterator[tuple[int, str]], table: _Table) -> None:
    line, text = _next_line(body)
    check_atom_count(read_integer(text.split()[0], line) if len(text.split()[0]) > 6 else 0, line)
    n_atoms, n_bonds = (read_integer(field, line) for field in _leading_fields(text, 2))
    mass_differences = {atom: _read_v2000_atom(*_next_line(body), table) for atom in range(n_atoms)}
    for _ in range(n_bonds):
        line, text = _next_line(body)
        first, second, kind = _leading_fields(text, 3)
        table.bond(_atom_index(first, n_atoms, line), _atom_index(second, n_atoms, line), kind, line)
    properties = _read_v2000_properties(body)
    if any(key in ("CHG", "RAD") for key, _ in properties):  # these lines replace what the atoms' own lines say
        table.charges, table.radicals = {}, {}
    for key, (line, fields) in properties:
        if len(fields) != 1 + 2 * read_integer("".join(fields[:1]), line):
            raise InputError(f"M  {key} does not have as many entries as it counts", "Mend the line.", line=line)
        for atom, value in zip(fields[1::2], fields[2::2], strict=True):
            table.set(key, _atom_index(atom, n_atoms, line), value, line)
    if not any(key == "ISO" for key, _ in properties):
        _apply_mass_differences(mass_differences, table)


def _read_v2000_atom(line: int, text: str, table: _Table) -> tuple[int, int]:
    """Add the atom, and return its line and its difference from the usual mass."""
    fields, atom = _RUN_TOGETHER.sub(r"\1 ", text).split(), len(table.geometry.atoms)
    if len(fields) < 4 or fields[3].isdigit():
        raise InputError(f"{quoted(text)} is not x, y, z and an element", "Check the count of atoms.", line=line)
    table.geometry.add(read_element(fields[3], line), fields[:3], line)
    difference, code = (read_integer(field, line) for field in [*fields[4:6], "0", "0"][:2])
    if code not in _CHARGE_BY_CODE:
        raise InputError(f"{code} is no code for a charge", "Give the charge on an M  CHG line.", line=line)
    table.charges[atom], table.radicals[atom] = _CHARGE_BY_CODE[code], _DOUBLET * (code == _RADICAL_CODE)
    return line, difference


def _read_v2000_properties(body: Iterator[tuple[int, str]]) -> list[tuple[str, Row]]:
    properties = []
    for line, text in body:
        kind, *fields = text.upper().split()
        if kind == "A" or (kind == "M" and fields[:1] == ["STY"] and "SRU" in fields):
            raise InputError("an atom or a bracket stands for a larger group", "Write every atom out.", line=line)
        if kind not in ("M", "V"):
            raise InputError(f"{quoted(text)} follows the last bond", "Check the counts of atoms and bonds.", line=line)
        if kind == "M" and fields[:1] in (["CHG"], ["ZCH"], ["RAD"], ["ISO"]):
            properties.append((fields[0], Row(line, fields[1:])))
    return properties


def _apply_mass_differences(differences: dict[int, tuple[int, int]], table: _Table) -> None:
    for atom, (line, difference) in differences.items():
        if difference:
            if (number := table.geometry.atoms[atom].number) > _LAST_WITH_PLAIN_MASS:
                raise InputError("the mass difference is ambiguous", "Give the isotope on an M  ISO line.", line=line)
            table.set("ISO", atom, str(round(isotope_mass(number)) + difference), line)


def _read_v3000(body: Iterator[tuple[int, str]], table: _Table) -> None:
    block, counted, indices = "", None, dict[str, int]()
    _next_line(body)
    for line, fields in _v3000_rows(body):
        if fields[0] in ("BEGIN", "END"):
            block = "".join(fields[1:2]) if fields[0] == "BEGIN" else ""
        elif fields[0] == "COUNTS":
            counted = [read_integer(field, line) for field in fields[1:3]]
            check_atom_count(sum(counted[:1]), line)
        elif block == "ATOM":
            indices[fields[0]] = atom = len(table.geometry.atoms)
            table.geometry.add(read_element("".join(fields[1:2]), line), fields[2:5], line)
            for key, _, value in (field.partition("=") for field in fields[5:]):
                table.set(key, atom, value, line)
        elif block == "BOND":
            if len(fields) < 4 or not {*fields[2:4]} <= indices.keys():
                raise InputError("the bond does not join two of the atoms", "Mend the line.", line=line)
            table.bond(indices[fields[2]], indices[fields[3]], fields[1], line)
        elif block == "SGROUP" and fields[1:2] == ["SRU"]:
            raise InputError("a bracket stands for a polymer", "Write every atom out.", line=line)
    if counted != [len(table.geometry.atoms), len(table.bonds)]:
        raise InputError("the molfile's atoms and bonds are not as many as its COUNTS", CUT_SHORT_REMEDY)


def _v3000_rows(body: Iterator[tuple[int, str]]) -> Iterator[Row]:
    """A line that ends in a hyphen goes on in the next."""
    pending: list[str] = []
    for line, text in body:
        if not (match := re.match(r"\s*M\s+V30\s(.*)", text.upper())):
            raise InputError(f"{quoted(text)} does not start with M  V30", "Mend the line.", line=line)
        pending.append(match[1].rstrip().removesuffix("-"))
        if not match[1].rstrip().endswith("-"):
            if fields := "".join(pending).split():
                yield Row(line, fields)
            pending = []
