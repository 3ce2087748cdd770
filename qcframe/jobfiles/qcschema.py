"""A QCSchema AtomicInput, version 1 or 2, as a job."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import ConfigDict

from qcframe import elements
from qcframe.errors import InputError
from qcframe.interfaces.plugin import Options
from qcframe.molecule import Molecule
from qcframe.registry import Registry
from qcframe.validation import Locate, validate

_SUBJECT = "the QCSchema input"
_KEYS_BY_DRIVER: dict[str, dict[str, Any]] = {
    "energy": {},
    "gradient": {"workflow": "gradient"},
    "hessian": {"workflow": "frequencies"},
    "properties": {"analyzers": ["multipoles", "populations"]},
}


class _Part(Options):
    """QCSchema has many more keys, but they do not change the calculation."""

    model_config = ConfigDict(extra="ignore")


class _Molecule(_Part):
    symbols: list[str]
    geometry: list[float] | list[tuple[float, float, float]]
    molecular_charge: int | None = None
    molecular_multiplicity: int | None = None
    fragment_charges: list[int] | None = None
    fragment_multiplicities: list[int] | None = None
    real: list[bool] | None = None
    name: str | None = None


class _Model(_Part):
    method: str
    basis: str


class _Specification(_Part):
    driver: Literal["energy", "gradient", "hessian", "properties"]
    model: _Model
    keywords: dict[str, Any] | None = None


def is_qcschema(data: Mapping[str, Any]) -> bool:
    return "schema_name" in data or "specification" in data or ("driver" in data and "model" in data)


def job_from_qcschema(data: Mapping[str, Any], locate: Locate) -> dict[str, Any]:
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
        "solver": {**(wanted.keywords or {}), **_solver(wanted.model.method.lower(), molecule)},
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
    )


def _solver(method: str, molecule: Molecule) -> dict[str, str]:
    if method in ("hf", "scf"):
        return {"name": "rhf" if molecule.multiplicity == 1 else "uhf"}
    return {"name": method} if method in Registry().names("solver") else {"name": "gks", "functional": method}
