"""The word that names an atom, with what programs attach to it: ghost marks, isotopes and fragments."""

import re

from qcframe.files.fields import parse_integer, parse_number, quoted, split_fields
from qcframe.files.geometry.record import PERIODIC_REMEDY, Atom, read_integer, read_number
from qcframe.ground import elements
from qcframe.ground.errors import InputError
from qcframe.ground.isotopes import isotope_mass

LATTICE_VECTOR = re.compile(r"tv|vec\d", re.I)

_LONGEST_LINE = 10_000
_GHOST = re.compile(r"@(.+)|gh\((.+)\)|(?:ghost|bq|x(?![ex]))[-_:]?([a-z].*)|(.+)(?:[-_:(](?:bq|gh|ghost)\)?|:)", re.I)
_NOTES = re.compile(r"(?<!^gh)\((\d+|[^()]*=[^()]*)\)", re.I)
_LABEL = re.compile(r"([2-9]|\d{2,3})?([a-z]{1,2})(?:[\d_(:][\w():'.]*)?(?:@(\d+\.\d*))?", re.I | re.A)
_DUMMIES = {"x", "xx", "bq", "da"}
_HYDROGEN_ISOTOPES = {"d": 2, "t": 3}
_HARMLESS_NOTES = {"pdbname", "resname", "resnum", "spin", "nmagm", "qmom", "gfac", "zeff"}  # `spin` is the nucleus's
_ALSO_DIATOMICS = {"bh", "cf", "cn", "co", "cs", "hf", "ho", "hs", "nh", "no", "po", "sn"}


def atom_fields(text: str, line: int) -> list[str]:
    """The fields of an atom's line. The label keeps its parentheses whole, and a colon that is set apart."""
    if len(text) > _LONGEST_LINE:
        raise InputError("the line is far too long for one atom", "Put each atom on a line of its own.", line=line)
    if ("(" in text or ":" in text) and (label := re.match(r"\s*[^\s,;(]+(?:\([^()]*\)[^\s,;(]*|\s+:)+", text)):
        notes = re.sub(r"(?<=\w)\s+(?=\w)", ",", label[0])
        return ["".join(notes.split()), *split_fields("_ " + text[label.end() :])[1:]]
    return split_fields(text)


def is_atom_label(label: str) -> bool:
    return _parse(_NOTES.sub("", label)) is not None


def is_atom_line(fields: list[str]) -> bool:
    return len(fields) >= 4 and is_atom_label(fields[0]) and None not in map(parse_number, fields[1:4])


def read_atom(label: str, line: int) -> Atom:
    """O, o, 8, O1; a ghost: @O, Gh(O), ghost-O, X-O, O:, O-Bq; an isotope: D, 18O, O@17.999, O(Iso=18)."""
    if LATTICE_VECTOR.fullmatch(label):
        raise InputError("the geometry has a lattice vector, so it is periodic", PERIODIC_REMEDY, line=line)
    if (parsed := _parse(_NOTES.sub("", label))) is None:
        remedy = "Start an atom's line with a symbol (O), a label (O1) or an atomic number (8)."
        raise InputError(f"{quoted(label)} is not an element", remedy, line=line)
    atom, isotope = parsed
    for note in ",".join(_NOTES.findall(label)).split(","):
        key, _, value = note.lower().partition("=")
        if key == "iso":
            isotope = value
        elif key in ("fragment", "frag"):
            atom = atom._replace(fragment=read_integer(value, line))
        elif note and not note.isdigit() and key not in _HARMLESS_NOTES:
            raise InputError(f"{quoted(note)} in an atom's label cannot be honoured", "Remove it.", line=line)
    return atom if isotope is None else with_isotope(atom, isotope, line)


def read_element(symbol: str, line: int) -> Atom:
    """For formats that have a bare symbol in a column of its own."""
    if not (elements.atomic_number(symbol) or symbol.lower() in _HYDROGEN_ISOTOPES):
        raise InputError(f"{quoted(symbol)} is not an element", "Write every atom out, with its symbol.", line=line)
    return read_atom(symbol, line)


def with_isotope(atom: Atom, isotope: str, line: int) -> Atom:
    """A whole number is a mass number, and any other a mass in daltons."""
    if not atom.number:
        return atom
    if (mass_number := parse_integer(isotope)) is None:
        return atom._replace(mass=read_number(isotope, line))
    try:
        return atom._replace(mass=isotope_mass(atom.number, mass_number))
    except InputError as error:
        raise InputError(error.cause, error.remedy, line=line) from None


def refuse_formula(fields: list[str], line: int) -> None:
    """As a geometry's only atom, CO2 would pass for a labelled cobalt, and HF for hafnium."""
    label, placed = fields[0], len(fields) > 1
    has_counts = re.fullmatch(r"[a-z][a-z\d()]*", label, re.I) and re.search(r"[2-9]|\d\d", label)
    is_diatomic = label.lower() in _ALSO_DIATOMICS and not label.istitle()
    if has_counts or (not placed and (is_diatomic or not is_atom_label(label))):
        raise InputError(
            f"{quoted(label)} looks like a formula or a name, which says nothing of where the atoms are",
            'Give each atom and its coordinates, as "H 0 0 0; F 0 0 0.92", or give a `file`. A lone atom is "Co".',
            line=line,
        )


def _parse(label: str) -> tuple[Atom, str | None] | None:
    """The atom, and its isotope as written."""
    if (ghost := _GHOST.fullmatch(label)) and (inner := _parse_plain(next(filter(None, ghost.groups())))):
        return inner[0]._replace(ghost=True), inner[1]
    return _parse_plain(label)


def _parse_plain(label: str) -> tuple[Atom, str | None] | None:
    if (number := parse_number(label)) is not None:
        return (Atom(int(number)), None) if number in range(1, len(elements.SYMBOLS) + 1) else None
    if not (match := _LABEL.fullmatch(label)):
        return None
    name, isotope = match[2].lower(), match[3] or match[1]
    if name in _DUMMIES:
        return Atom(0), None
    if name in _HYDROGEN_ISOTOPES:
        return Atom(1), isotope or str(_HYDROGEN_ISOTOPES[name])
    return (Atom(known), isotope) if (known := elements.atomic_number(name)) else None
