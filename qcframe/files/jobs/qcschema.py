"""A QCSchema AtomicInput, version 1 or 2, as a job."""

from collections.abc import Callable, Mapping, Sized
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from qcframe.data.molecule import Molecule, check_atom_count
from qcframe.data.options import Options
from qcframe.data.validation import Locate, validate
from qcframe.ground import elements
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError
from qcframe.ground.isotopes import isotope_mass

_SUBJECT = "the QCSchema input"
_KEYS_BY_DRIVER: dict[str, dict[str, Any]] = {
    "energy": {},
    "gradient": {"workflow": "gradient"},
    "hessian": {"workflow": "frequencies"},
    "properties": {"analyzers": ["multipoles", "populations"], "qcschema_driver": "properties"},
}
_Small = Annotated[int, Field(ge=-(10**6), le=10**6)]


class _Part(Options):
    """QCSchema has many more keys, but they do not change the calculation."""

    model_config = ConfigDict(extra="ignore")


class _Molecule(_Part):
    symbols: list[str]
    geometry: list[float] | list[tuple[float, float, float]]
    molecular_charge: int | None = None
    molecular_multiplicity: int | None = None
    fragment_charges: list[_Small] | None = None
    fragment_multiplicities: list[_Small] | None = None
    fragments: list[list[int]] | None = None
    masses: list[float] | None = None
    mass_numbers: list[int] | None = None
    real: list[bool] | None = None
    name: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _within_limit(cls, value: Any) -> Any:
        if isinstance(value, Mapping) and isinstance(value.get("symbols"), Sized):
            check_atom_count(len(value["symbols"]))
        return value


class _Model(_Part):
    method: str
    basis: str


class _Specification(_Part):
    driver: Literal["energy", "gradient", "hessian", "properties"]
    model: _Model
    keywords: dict[str, Any] | None = None


def job_from_qcschema(data: Mapping[str, Any], locate: Locate, is_solver: Callable[[str], bool]) -> dict[str, Any]:
    """`model.method` is hf, a solver or a functional, and `keywords` are the solver's options."""
    if data.get("schema_name") not in (None, "qcschema_input", "qc_schema_input", "qcschema_atomic_input"):
        raise InputError(f"the schema is {data['schema_name']!r}", "Give an AtomicInput.", *locate(("schema_name",)))
    nest = ("specification",) if "specification" in data else ()
    wanted = validate(_Specification, data.get("specification", data), _SUBJECT, locate=lambda k: locate(nest + k))
    atoms = validate(
        _Molecule, data.get("molecule"), f"{_SUBJECT}'s molecule", locate=lambda k: locate(("molecule", *k))
    )
    try:
        molecule = _molecule(atoms)
    except InputError as error:
        raise InputError(error.cause, error.remedy, *locate(("molecule",))) from None
    return {
        "title": atoms.name or "",
        "molecule": molecule,
        "basis": wanted.model.basis,
        "solver": _solver(wanted.model.method.lower(), dict(wanted.keywords or {}), molecule, is_solver),
        **_KEYS_BY_DRIVER[wanted.driver],
    }


def _molecule(atoms: _Molecule) -> Molecule:
    numbers = [elements.atomic_number(symbol) or 0 for symbol in atoms.symbols]
    if 0 in numbers:
        raise InputError(f"there is no element {atoms.symbols[numbers.index(0)]!r}", "Check `symbols`.")
    if np.size(atoms.geometry) != 3 * len(numbers) or len(atoms.real or numbers) != len(numbers):
        raise InputError(f"`geometry` or `real` does not fit {len(numbers)} atoms", "Give x, y and z for each.")
    charge, multiplicity = atoms.molecular_charge, atoms.molecular_multiplicity
    if multiplicity is None and atoms.fragment_multiplicities:  # the fragments' spins are parallel
        multiplicity = 1 + sum(each - 1 for each in atoms.fragment_multiplicities)
    return Molecule(
        numbers,
        np.reshape(atoms.geometry, (-1, 3)),
        sum(atoms.fragment_charges or ()) if charge is None else charge,
        multiplicity,
        np.logical_not(atoms.real) if atoms.real else None,
        _masses(atoms, numbers),
        *_fragments(atoms, numbers),
    )


def _masses(atoms: _Molecule, numbers: list[int]) -> list[float] | None:
    """A mass number of -1 stands for none."""
    mass_numbers = atoms.mass_numbers or [-1] * len(numbers)
    if len(mass_numbers) != len(numbers):
        raise InputError(f"`mass_numbers` does not fit {len(numbers)} atoms", "Give one for each.")
    if atoms.masses is None and set(mass_numbers) != {-1}:
        return [isotope_mass(z, None if a == -1 else a) for z, a in zip(numbers, mass_numbers, strict=True)]
    for atom, (mass, mass_number) in enumerate(zip(atoms.masses or (), mass_numbers, strict=False), 1):
        if mass_number not in (-1, round(mass)):
            raise InputError(f"atom {atom} has mass {mass:g} but mass number {mass_number}", "Give only one of them.")
    return atoms.masses


def _fragments(atoms: _Molecule, numbers: list[int]) -> tuple[Array | None, list[tuple[int, int]] | None]:
    """Each atom's fragment, and each fragment's charge and multiplicity."""
    if not atoms.fragments or len(atoms.fragments) == 1:
        return None, None
    if sorted(atom for members in atoms.fragments for atom in members) != list(range(len(numbers))):
        raise InputError("`fragments` must have every atom exactly once", "Count atoms from 0.")
    owners = np.zeros(len(numbers), int)
    for number, members in enumerate(atoms.fragments, 1):
        owners[members] = number
    if atoms.fragment_charges is None and atoms.fragment_multiplicities is None:
        return owners, None
    charges = atoms.fragment_charges or [0] * len(atoms.fragments)
    protons = np.bincount(owners - 1, np.multiply(numbers, atoms.real or 1)).astype(int).tolist()
    lowest = [(count - charge) % 2 + 1 for count, charge in zip(protons, charges, strict=False)]
    multiplicities = atoms.fragment_multiplicities or lowest
    if not len(charges) == len(multiplicities) == len(atoms.fragments):
        raise InputError("the fragments' charges or multiplicities do not fit `fragments`", "Give one for each.")
    return owners, list(zip(charges, multiplicities, strict=True))


def _solver(
    method: str, keywords: dict[str, Any], molecule: Molecule, is_solver: Callable[[str], bool]
) -> dict[str, Any]:
    if method in ("hf", "scf"):
        reference = keywords.pop("reference", "rhf" if molecule.multiplicity == 1 else "uhf")
        if str(reference).lower() not in ("rhf", "uhf", "rohf"):
            raise InputError(f"{reference!r} is no reference for Hartree-Fock", "Use rhf, uhf or rohf.")
        return {**keywords, "name": reference.lower()}
    if method == "scaled-mp2":  # as an export names it; the scales are among the keywords
        method = "mp2"
    return keywords | ({"name": method} if is_solver(method) else {"name": "gks", "functional": method})
