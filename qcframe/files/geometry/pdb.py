"""Protein Data Bank files: ATOM and HETATM records in fixed columns (wwPDB format 3.3)."""

import re

from qcframe.data.molecule import check_atom_count
from qcframe.files.fields import plain_signs, quoted
from qcframe.files.geometry.bonding import bonds_from_lengths, doubt_odd_electrons, refuse_drawing, remark_on_hydrogens
from qcframe.files.geometry.labels import read_element
from qcframe.files.geometry.record import Geometry, Source
from qcframe.ground import elements
from qcframe.ground.errors import InputError

_IONISABLE_RESIDUES = {"ARG", "ASP", "GLU", "LYS", "HIP", "HSP", "A", "C", "G", "U", "DA", "DC", "DG", "DT"}
_ORGANIC = "HCNOSP"


def read_pdb(source: Source) -> Geometry:
    geometry = Geometry(unit="angstrom")
    records = geometry.choose(_models(source.lines), source.frame, "models")
    charges = {}
    for line, text in _one_location([(line, plain_signs(text)) for line, text in records], geometry):
        coordinates = [text[start : start + 8] for start in (30, 38, 46)]
        if len({field.find(".") for field in coordinates}) > 1 or len(text) < 54 or text[29] in "-0123456789":
            raise InputError("x, y and z are not in columns 31 to 54", "Restore the line's spacing.", line=line)
        charges[len(geometry.atoms)] = _charge(text[78:80].strip(), line)
        atom = read_element(text[76:78].strip() or _element_from_name(text, line), line)
        geometry.add(atom, [field.strip() for field in coordinates], line)
    refuse_drawing(geometry, bonds_from_lengths(geometry), said_to_be_3d=True)
    if any(charges.values()):
        geometry.charge = sum(charges.values())
    elif any(text[17:20].strip() in _IONISABLE_RESIDUES for _, text in records):
        geometry.doubts["charge"] = "the file gives no charges, though it has residues that usually carry one."
    cell = next((text for text in source.lines if text.startswith("CRYST1")), "")
    if any(re.fullmatch(r"[\d.]+", length) and not re.fullmatch(r"[01]\.0*", length) for length in cell.split()[1:4]):
        geometry.remark_on_cell()
    remark_on_hydrogens(geometry, charges)
    doubt_odd_electrons(geometry)
    return geometry


def _models(lines: list[str]) -> list[list[tuple[int, str]]]:
    models: list[list[tuple[int, str]]] = [[]]
    for line, text in enumerate(map(str.lstrip, lines), 1):
        kind = text[:6].upper()
        if kind.startswith(("ATOM", "HETATM")):
            models[-1].append((line, text))
            check_atom_count(len(models[-1]), line)
        elif kind.startswith(("END", "MODEL")) and models[-1]:
            models.append([])
    return [model for model in models if model]


def _one_location(records: list[tuple[int, str]], geometry: Geometry) -> list[tuple[int, str]]:
    """A disordered residue has its atoms once for each alternate location."""
    first: dict[str, str] = {}
    kept = [
        (line, text)
        for line, text in records
        if not text[16:17].strip() or first.setdefault(text[21:27], text[16]) == text[16]
    ]
    if len(kept) < len(records):
        geometry.remarks.append("some atoms have alternate locations; using the first of each residue.")
    return kept


def _charge(text: str, line: int) -> int:
    if not re.fullmatch(r"0?|[0-9]?[-+]|[-+][0-9]", text):
        raise InputError(f"{quoted(text)} in columns 79 and 80 is not a charge", "Write one as 1- or 2+.", line=line)
    return int(text.strip("+-") or bool(text)) * (-1 if "-" in text else 1)


def _element_from_name(text: str, line: int) -> str:
    """The symbol ends in column 14, so that " CA " is a carbon and "CA  " calcium. Not every writer keeps to that."""
    name, residue = text[12:16], text[17:20].strip()
    letters = re.sub("[^A-Za-z]", "", name)
    if elements.atomic_number(letters) and letters.upper() == residue.rstrip("+-2").upper():
        return letters  # an ion
    if letters[:2].upper() in ("CL", "BR") or (letters[:2].istitle() and elements.atomic_number(letters[:2])):
        return letters[:2]
    if not name[0].isalpha() or not elements.atomic_number(name[:2]):
        return letters[:1]
    if name[0].upper() not in _ORGANIC:
        return name[:2]
    if name[0] == "H" and name[3] != " ":  # a hydrogen's name of four characters has to start in column 13
        return "H"
    cause = f"atom {quoted(name)} may be {name[0]} or {name[:2].title()}"
    raise InputError(cause, "Give its element in columns 77 and 78.", line=line)
