"""A result as the nested dicts that become the file's groups, and back. What a format has added is optional."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from qcframe.data.basis.shells import Basis, Shell
from qcframe.data.figure import Figure, Series
from qcframe.data.job import Job
from qcframe.data.molecule import Molecule
from qcframe.data.plain_data import freeze
from qcframe.data.result import Result
from qcframe.data.step import StepResult
from qcframe.data.table import Table
from qcframe.data.wavefunction import HistoryEntry, Orbitals, Wavefunction
from qcframe.files.checkpoint.hdf5 import Document

Tree: TypeAlias = Mapping[str, Any]

_HISTORY_COLUMNS = {"number": int, "energy": float, "error": float, "seconds": float}


def result_tree(result: Result) -> dict[str, Any]:
    return {
        "finished": result.finished,
        "energy": result.energy,
        "n_basis": result.n_basis,
        "n_alpha": result.n_electrons[0],
        "n_beta": result.n_electrons[1],
        "job": Document(result.job.to_dict(), directory=str(result.job.directory.absolute())),
        "molecule": result.molecule and vars(result.molecule),
        "basis": result.basis and _basis_tree(result.basis),
        "wavefunction": _wavefunction_tree(result.wavefunction),
        "analyses": Document(result.analyses),
        "workflow": Document(result.workflow),
        "steps": Document(steps=[_step_tree(step) for step in result.steps]),
        "report": Document(
            warnings=result.warnings,
            timings=result.timings,
            tables=freeze(dict(result.tables)),
            figures=freeze(dict(result.figures)),
        ),
        "provenance": Document(result.provenance),
    }


def result_from_tree(tree: Tree) -> Result:
    report = tree["report"]
    result = Result(
        Job.model_validate(tree["job"]),
        _wavefunction(tree["wavefunction"]),
        tree["n_basis"],
        (tree["n_alpha"], tree["n_beta"]),
        Molecule(**tree["molecule"]) if "molecule" in tree else None,
        _basis(tree["basis"]) if "basis" in tree else None,
        tree["analyses"],
        tree["workflow"],
        report["warnings"],
        report["timings"],
        tree["provenance"],
        tuple(map(_step, tree["steps"]["steps"])),
        {name: [Table(**table) for table in tables] for name, tables in report["tables"].items()},
        tree["finished"],
        {name: list(map(_figure, figures)) for name, figures in report.get("figures", {}).items()},
    )
    if result.basis and result.basis.size != result.n_basis:
        raise ValueError(f"the basis has {result.basis.size} functions, and n_basis is {result.n_basis}")
    return result


def _figure(tree: Tree) -> Figure:
    return Figure(**{**tree, "series": [Series(**series) for series in tree["series"]]})


def _basis_tree(basis: Basis) -> Tree:
    shells = basis.shells
    return {
        "name": basis.name,
        "version": basis.version,
        "atom": np.array([shell.atom for shell in shells], int),
        "l": np.array([shell.l for shell in shells], int),
        "spherical": np.array([shell.spherical for shell in shells], bool),
        "n_primitives": np.array([len(shell.exponents) for shell in shells], int),
        "exponents": np.array([exponent for shell in shells for exponent in shell.exponents]),
        "coefficients": np.array([coefficient for shell in shells for coefficient in shell.coefficients]),
        "core_potentials": Document(freeze(basis.core_potentials)),
    }


def _basis(tree: Tree) -> Basis:
    ends = np.cumsum(tree["n_primitives"])[:-1]
    columns: tuple = (
        tree["atom"].tolist(),
        tree["l"].tolist(),
        np.split(tree["exponents"], ends),
        np.split(tree["coefficients"], ends),
        tree["spherical"].tolist(),
    )
    shells = tuple(Shell(*row) for row in zip(*columns, strict=True))
    potentials = {int(atom): potential for atom, potential in tree["core_potentials"].items()}
    return Basis(shells, tree["name"], tree["version"], potentials)


def _wavefunction_tree(wavefunction: Wavefunction) -> dict[str, Any]:
    history = wavefunction.history
    columns: dict = {
        name: np.array([getattr(row, name) for row in history], kind) for name, kind in _HISTORY_COLUMNS.items()
    }
    return {
        "converged": wavefunction.converged,
        "s_squared": wavefunction.s_squared,
        "stable": wavefunction.stable,
        "energy_terms": Document(wavefunction.energy_terms),
        "orbitals": wavefunction.orbitals and vars(wavefunction.orbitals),
        "density": wavefunction.density,
        "history": columns | {"step": np.array([row.step.encode() for row in history], bytes)},
        "results": Document(wavefunction.results),
        "arrays": Document(wavefunction.arrays),
    }


def _wavefunction(tree: Tree) -> Wavefunction:
    history = tree["history"]
    if isinstance(history, Mapping):
        steps = [step.decode() for step in history["step"].tolist()]
        rows = zip(*(history[name].tolist() for name in _HISTORY_COLUMNS), steps, strict=True)
        history = [HistoryEntry(*row) for row in rows]
    else:
        history = [HistoryEntry(**row) for row in history]
    orbitals = tree.get("orbitals")
    return Wavefunction(**{**tree, "orbitals": orbitals and Orbitals(**orbitals), "history": history})


def _step_tree(step: StepResult) -> Tree:
    """There may be thousands of steps, so what is small goes in the JSON rather than in datasets."""
    molecule = step.molecule and {name: np.asarray(value).tolist() for name, value in vars(step.molecule).items()}
    wavefunction = _wavefunction_tree(step.wavefunction) | {"history": list(map(asdict, step.wavefunction.history))}
    return vars(step) | {"molecule": molecule, "wavefunction": wavefunction, "analyses": freeze(step.analyses)}


def _step(tree: Tree) -> StepResult:
    made = {
        "molecule": tree["molecule"] and Molecule(**tree["molecule"]),
        "wavefunction": _wavefunction(tree["wavefunction"]),
        "gradient": freeze(tree["gradient"]),
        "analyses": freeze(tree["analyses"]),
        "warnings": tuple(tree["warnings"]),
    }
    return StepResult(**{**tree, **made})
