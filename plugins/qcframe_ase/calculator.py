"""Energies, forces and dipoles for ASE, in its units of eV and ångström."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from ase import Atoms
from ase.calculators.calculator import Calculator, SCFError, all_changes
from ase.units import Hartree

from qcframe import Array, Context, InputError, Job, Molecule, Resources, Step, StepResult, Wavefunction
from qcframe.steps import Steps
from qcframe.units import ANGSTROM_PER_BOHR

_NEIGHBOURING = 0.5  # bohr; orbitals are handed on only if no atom has moved farther
_OWN_KEYS = ("charge", "multiplicity", "threads", "memory")
_REFUSED_KEYS = ("molecule", "workflow", "analyzers")
_INFO_KEYS = {
    "charge": ("charge", "total_charge", "net_charge", "molecular_charge", "chrg"),
    "multiplicity": ("multiplicity", "spin_multiplicity", "molecular_multiplicity", "mult"),
    "spin": ("spin", "uhf", "unpaired"),
}


class QCFrame(Calculator):
    """`QCFrame(basis="cc-pvdz", solver="mp2")`. The keywords are those of a job, and four more:

    `charge` and `multiplicity` default to those in `atoms.info`, and else to what the atoms' initial charges and
    magnetic moments add up to.
    `threads` and `memory` are as in `qcframe.run`.
    """

    implemented_properties = ["energy", "free_energy", "forces", "dipole"]  # noqa: RUF012
    """What ASE may ask for."""
    discard_results_on_any_change = True
    """Any change of a keyword makes the next call calculate again."""
    _last: StepResult | None = None

    def set(self, **parameters: Any) -> dict[str, Any]:
        """Change keywords. Those that make no valid job are refused."""
        _job({**self.parameters, **parameters})
        return super().set(**parameters)

    def reset(self) -> None:
        """Forget the results, and the wavefunction that the next geometry would start from."""
        super().reset()
        self._last = None

    def check_state(self, atoms: Atoms, tol: float = 1e-15) -> list[str]:
        """ASE does not compare `info`, which may hold the charge and spin."""
        changes = super().check_state(atoms, tol)
        if self.atoms is not None and any(_from_info(atoms, key) != _from_info(self.atoms, key) for key in _INFO_KEYS):
            changes.append("info")
        return changes

    def calculate(
        self,
        atoms: Atoms | None = None,
        properties: Sequence[str] = ("energy",),
        system_changes: Sequence[str] = tuple(all_changes),
    ) -> None:
        """Run the job on the atoms. If it does not converge, this raises ASE's `SCFError`."""
        super().calculate(atoms, properties, system_changes)
        if system_changes:
            self.results = {}
        resources = Resources.choose(self.parameters.get("threads"), self.parameters.get("memory"))
        molecule = self._molecule()
        job = _job(self.parameters).revised(molecule=_in_angstrom(self.atoms))
        context = Context(job, resources=resources, molecule=molecule)
        if "energy" not in self.results or ("forces" in properties and "forces" not in self.results):
            self._solve(context, forces="forces" in properties)
        if "dipole" in properties and self._last:
            self.results["dipole"] = _dipole(context, self._last.wavefunction) * ANGSTROM_PER_BOHR

    def _solve(self, context: Context, forces: bool) -> None:
        step = Step("ASE", context.molecule, gradient=forces, start=self._neighbour(context.molecule))
        (result,) = Steps(context).run([step])
        for text in [*result.warnings, *context.warnings]:
            warnings.warn(text, stacklevel=2)
        if not result.converged:
            raise SCFError("qcframe's solver did not converge. The warnings above say what may help.")
        self._last = result
        self.results["energy"] = self.results["free_energy"] = result.energy * Hartree
        if result.gradient is not None:
            self.results["forces"] = -result.gradient * Hartree / ANGSTROM_PER_BOHR

    def _molecule(self) -> Molecule:
        atoms = self.atoms
        if atoms.pbc.any():
            raise InputError("the atoms are periodic, and qcframe treats only molecules", "Set atoms.pbc = False.")
        charge, multiplicity = self._stated("charge"), self._stated("multiplicity")
        if charge is None:
            charge = _whole(atoms.get_initial_charges().sum(), "the sum of the initial charges")
        if multiplicity is None and (moments := atoms.get_initial_magnetic_moments()).any():
            multiplicity = 1 + _whole(float(np.linalg.norm(moments.sum(axis=0))), "the sum of the magnetic moments")
        if multiplicity is not None:
            multiplicity = _whole(multiplicity, "the multiplicity")
        elif _from_info(atoms, "spin"):
            text = "The spin in atoms.info is not read, as programs differ on it. Give `multiplicity`, 2S + 1."
            warnings.warn(text, stacklevel=2)
        return Molecule(atoms.numbers, atoms.positions / ANGSTROM_PER_BOHR, _whole(charge, "the charge"), multiplicity)

    def _stated(self, key: str) -> Any:
        given = self.parameters.get(key)
        return _from_info(self.atoms, key) if given is None else given

    def _neighbour(self, molecule: Molecule) -> Wavefunction | None:
        """The last wavefunction, if it is of this molecule at a geometry close by."""
        if self._last is None or (last := self._last.molecule) is None:
            return None
        same = (last.symbols, last.n_electrons) == (molecule.symbols, molecule.n_electrons)
        close = same and np.linalg.norm(last.coordinates - molecule.coordinates, axis=1).max() < _NEIGHBOURING
        return self._last.wavefunction if close else None


def _job(parameters: dict[str, Any]) -> Job:
    for key in _REFUSED_KEYS:
        if key in parameters:
            raise InputError(f"the calculator takes no `{key}`", "ASE supplies the atoms and asks for the properties.")
    return Job().revised(**{key: value for key, value in parameters.items() if key not in _OWN_KEYS})


def _in_angstrom(atoms: Atoms) -> dict[str, str]:
    """The geometry as a job gives it, since a term takes its lengths in that unit."""
    rows = zip(atoms.symbols, atoms.positions.tolist(), strict=True)
    return {"geometry": "\n".join(f"{symbol} {x} {y} {z}" for symbol, (x, y, z) in rows), "units": "angstrom"}


def _from_info(atoms: Atoms, key: str) -> Any:
    values = (value for name, value in atoms.info.items() if str(name).lower() in _INFO_KEYS[key])
    return next((np.asarray(value).tolist() for value in values if value is not None), None)


def _dipole(context: Context, wavefunction: Wavefunction) -> Array:
    provider = context.create("provider", context.job.provider)
    analyzer = context.create("analyzer", {"name": "multipoles", "order": 1})
    analyzer.check(provider)
    if wavefunction.density_is_reference:
        warnings.warn("The solver gives no correlated density: the dipole is its reference's.", stacklevel=2)
    return np.asarray(analyzer.analyze(wavefunction, provider).dipole)


def _whole(value: Any, name: str) -> int:
    number = np.nan
    with suppress(TypeError, ValueError):
        number = float(value)
    if not abs(number - np.round(number)) <= 0.01:
        raise InputError(f"{name} is {value}", "Give the calculator a whole `charge` and `multiplicity`.")
    return round(number)
