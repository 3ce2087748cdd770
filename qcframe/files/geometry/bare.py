"""Atoms with no header, as in a job, in PySCF, or between the braces of a Psi4 molecule."""

import re
from collections.abc import Iterable, Iterator

from qcframe.data.molecule import check_atom_count
from qcframe.files.geometry.cartesian import read_cartesian
from qcframe.files.geometry.labels import atom_fields, refuse_formula
from qcframe.files.geometry.record import Geometry, Row, Source, check_line_count
from qcframe.files.geometry.settings import read_settings, set_states, state_pairs
from qcframe.files.geometry.zmatrix import Variables, read_zmatrix
from qcframe.ground.errors import InputError

# qcframe never moves a molecule, and needs no symmetry.
_NEEDLESS = re.compile(r"no_?com|no_?reorient|symmetry(?:[\s=]+\w+)?|(?:variables|constants):?", re.I)
# A semicolon may also part columns, so one before a number ends an atom only if three more fields follow it.
_BETWEEN_ATOMS = re.compile(r";(?=\s*+(?:[A-Za-z@]|--|\d[\w.]*+(?:[\s,]++[^\s,;]++){2}))")

State = tuple[int, int]


def read_bare(source: Source) -> Geometry:
    geometry = Geometry()
    read_statements(geometry.choose([enumerate(source.lines, 1)], source.frame), geometry)
    return geometry


def read_statements(lines: Iterable[tuple[int, str]], geometry: Geometry, mixed: bool = False) -> None:
    """With `mixed`, some atoms may have Cartesian coordinates and others internal ones."""
    rows, variables = list[Row](), Variables()
    parts, states = list[int](), dict[int, tuple[int, State]]()  # `--` starts a part
    part = 0
    for count, (line, text) in enumerate(_statements(lines)):
        check_line_count(count, line)
        pairs = state_pairs(text)
        if re.fullmatch("--+", text):
            part += 1
        elif len(pairs) == 1:
            if states.setdefault(part, (line, pairs[0]))[0] != line:
                raise InputError("this is a second charge and multiplicity", "Part fragments with --.", line=line)
        elif len(pairs) > 2 and not rows and all(multiplicity > 0 for _, multiplicity in pairs):
            set_states(geometry, pairs, line)
        elif not (_NEEDLESS.fullmatch(text) or read_settings(text, line, geometry) or variables.take(text, line)):
            rows.append(Row(line, atom_fields(text, line)))
            parts.append(part)
            check_atom_count(len(rows), line)
    _read_atoms(rows, variables, geometry, mixed)
    _read_parts(parts, states, geometry)


def without_comment(line: str) -> str:
    return line.partition("#")[0].partition("!")[0].strip()


def _statements(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        if line := without_comment(line):
            for statement in _BETWEEN_ATOMS.split(line):
                if statement := statement.strip(" \t;,\u200b"):
                    yield number, statement


def _read_atoms(rows: list[Row], variables: Variables, geometry: Geometry, mixed: bool) -> None:
    if not rows or not all(fields for _, fields in rows):
        raise InputError("the geometry is empty, or a line has no atom", "Give a line for each atom, as O 0 0 0.")
    if len(rows) == 1:
        refuse_formula(rows[0].fields, rows[0].line)
    if mixed or variables or len(rows[0].fields) == 1:
        read_zmatrix(rows, variables, geometry, mixed)
    else:
        read_cartesian(rows, geometry)


def _read_parts(parts: list[int], states: dict[int, tuple[int, State]], geometry: Geometry) -> None:
    """As in Psi4: a charge and multiplicity are those of their fragment, or with no atoms, of the whole."""
    numbers = {part: number for number, part in enumerate(sorted(set(parts)), 1)}
    for part, (line, state) in states.items():
        if part not in numbers or len(numbers) == 1:
            set_states(geometry, [state], line)
    if len(numbers) == 1:
        return
    geometry.atoms = [atom._replace(fragment=numbers[part]) for atom, part in zip(geometry.atoms, parts, strict=True)]
    given = {numbers[part]: state for part, (_, state) in states.items() if part in numbers}
    if given:
        _add_up_fragments(given, len(numbers), geometry)


def _add_up_fragments(given: dict[int, State], count: int, geometry: Geometry) -> None:
    known = sum(charge for charge, _ in given.values())
    left = 0 if geometry.charge is None else geometry.charge - known
    if left and len(given) != count - 1:
        cause = f"the charge is {geometry.charge}, but those of the fragments add up to {known}"
        raise InputError(cause, "Give each fragment its charge and multiplicity.")
    protons = geometry.protons_by_fragment()
    states = [given.get(number) or (left, (protons[number] - left) % 2 + 1) for number in range(1, count + 1)]
    geometry.charge, geometry.fragment_states = known + left, states
    if geometry.multiplicity is None:
        geometry.couple_spins([multiplicity - 1 for _, multiplicity in states], "fragments")
