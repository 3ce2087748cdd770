"""The `counterpoise` workflow."""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from qcframe import Basis, Context, InputError, Molecule, Options, Step, Table, Workflow, WorkflowResult
from qcframe.steps import Steps
from qcframe.units import KCAL_MOL_PER_HARTREE
from qcframe_workflows.atoms import check_atom_numbers

_ORBITAL_OPTIONS = {"frozen": 'Write frozen = "auto".', "active": "Remove it.", "occupied": "Remove it."}


class CounterpoiseOptions(Options):
    fragments: tuple[tuple[int, ...], ...] | None = Field(
        None,
        min_length=2,
        description="The atoms of each fragment, counted from 1, as [[1, 2, 3], [4, 5, 6]]. Default: the geometry's.",
    )
    charges: tuple[int, ...] | None = Field(None, description="One for each fragment. Default: the geometry's, or 0.")
    multiplicities: tuple[int, ...] | None = Field(
        None, description="One for each fragment. Default: the geometry's, or the lowest."
    )


class Counterpoise(Workflow):
    """The interaction energy of rigid fragments, with and without the correction for basis-set superposition.

    ΔE = E(complex) − Σ E(fragment, in the basis of the complex): Boys and Bernardi, Mol. Phys. 19, 553 (1970).
    """

    name = "counterpoise"
    Options = CounterpoiseOptions

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        if self.options.fragments is None:
            self.options = self._options_from_geometry()
        self._check_atoms()
        self._check_solver()
        count = len(self.options.fragments)
        charges, multiplicities = self.options.charges or (0,) * count, self.options.multiplicities or (None,) * count
        for key, given in [("charges", charges), ("multiplicities", multiplicities)]:
            if len(given) != count:
                raise InputError(f"there are {count} fragments but {len(given)} {key}", "Give one for each fragment.")
        self._fragments = [self._fragment(index, charges[index], multiplicities[index]) for index in range(count)]
        self._check_states()

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"fragments": [[1], [2]]}, {"molecule": {"geometry": "He 0 0 0\nHe 0 0 2.5"}, "basis": "6-31g"}

    def run(self, steps: Steps) -> WorkflowResult:
        planned = [Step("complex", self._complex())]
        for number, (fragment, atoms) in enumerate(zip(self._fragments, self.options.fragments, strict=True), 1):
            own = sorted(atom - 1 for atom in atoms)
            planned += [
                self._step(f"fragment {number} in the full basis", fragment, range(fragment.n_atoms)),
                self._step(f"fragment {number} in its own basis", fragment, own),
            ]
        whole, *parts = steps.run(planned)
        in_full, in_own = [part.energy for part in parts[::2]], [part.energy for part in parts[1::2]]
        values = {
            "interaction_energy": whole.energy - fsum(in_full),
            "uncorrected_interaction_energy": whole.energy - fsum(in_own),
            "superposition_error": fsum(in_full) - fsum(in_own),
            "fragment_energies": in_full,
            "uncorrected_fragment_energies": in_own,
        }
        return WorkflowResult(whole, values, tables=self._tables(values))

    def _options_from_geometry(self) -> CounterpoiseOptions:
        owners, states = self.context.molecule.fragments, self.context.molecule.fragment_states
        if owners is None or owners.max() < 2:
            remedy = "Add it, as [[1, 2, 3], [4, 5, 6]], or part the geometry's fragments with lines of --."
            raise InputError("workflow counterpoise needs 'fragments'", remedy)
        found = {"fragments": [(np.flatnonzero(owners == n) + 1).tolist() for n in range(1, owners.max() + 1)]}
        if states is not None and self.options.charges is None:
            found |= {"charges": states[:, 0].tolist(), "multiplicities": states[:, 1].tolist()}
        return CounterpoiseOptions(**found | self.options.model_dump(exclude_none=True))

    def _complex(self) -> Molecule:
        """The job's molecule, divided as it is here. A ghost that is in no fragment goes with the first."""
        owners = np.ones(self.context.molecule.n_atoms, int)
        for number, atoms in enumerate(self.options.fragments, 1):
            owners[np.array(atoms) - 1] = number
        states = np.array([(fragment.charge, fragment.multiplicity) for fragment in self._fragments])
        return replace(self.context.molecule, fragments=owners, fragment_states=states)

    def _fragment(self, index: int, charge: int, multiplicity: int | None) -> Molecule:
        """The complex, with the atoms of the other fragments as ghosts."""
        molecule = self.context.molecule
        ghosts = molecule.ghosts | ~np.isin(np.arange(molecule.n_atoms) + 1, self.options.fragments[index])
        if ghosts.all():
            raise InputError(f"fragment {index + 1} has no atom with a nucleus", "List its atoms.")
        try:
            return Molecule(molecule.numbers, molecule.coordinates, charge, multiplicity, ghosts, molecule.masses)
        except InputError as error:
            raise InputError(f"in fragment {index + 1}, {error.cause}", error.remedy) from None

    def _step(self, label: str, fragment: Molecule, atoms: Sequence[int]) -> Step:
        """The fragment with the functions of these atoms only."""
        kept = list(atoms)
        molecule = replace(
            fragment,
            numbers=fragment.numbers[kept],
            coordinates=fragment.coordinates[kept],
            ghosts=fragment.ghosts[kept],
            masses=None if fragment.masses is None else fragment.masses[kept],
        )
        return Step(label, molecule, basis=_part_of(self.context.basis, kept, molecule))

    def _check_atoms(self) -> None:
        molecule, named = self.context.molecule, [atom for atoms in self.options.fragments for atom in atoms]
        check_atom_numbers(named, molecule, "`fragments`")
        if missing := sorted(set(np.flatnonzero(~molecule.ghosts) + 1) - set(named)):
            raise InputError(
                f"atom {missing[0]} is in no fragment", "Put every atom in exactly one of the `fragments`."
            )

    def _check_solver(self) -> None:
        options = self.context.job.solver.options if self.context.job.solver else {}
        for key, remedy in _ORBITAL_OPTIONS.items():
            if options.get(key) and not isinstance(options[key], bool | str):
                raise InputError(f"the solver's `{key}` counts the complex's orbitals, which no fragment has", remedy)

    def _check_states(self) -> None:
        molecule = self.context.molecule
        if (total := sum(fragment.charge for fragment in self._fragments)) != molecule.charge:
            raise InputError(
                f"the complex has charge {molecule.charge}, but its fragments' charges add up to {total}",
                "Give the charge of each fragment, as charges = [1, 0].",
            )
        unpaired = sum(fragment.multiplicity - 1 for fragment in self._fragments)
        if self.options.multiplicities is None and unpaired < molecule.multiplicity - 1:
            raise InputError(
                f"fragments of the lowest spin cannot make a complex of multiplicity {molecule.multiplicity}",
                "Give the multiplicity of each fragment, as multiplicities = [3, 1].",
            )

    def _tables(self, values: dict[str, Any]) -> list[Table]:
        energies = zip(
            self._fragments, values["fragment_energies"], values["uncorrected_fragment_energies"], strict=True
        )
        fragments = [
            [str(number), str(fragment.charge), str(fragment.multiplicity), f"{in_full:.10f}", f"{in_own:.10f}"]
            for number, (fragment, in_full, in_own) in enumerate(energies, 1)
        ]
        shown = {
            "Corrected": values["interaction_energy"],
            "Uncorrected": values["uncorrected_interaction_energy"],
            "Superposition error": values["superposition_error"],
        }
        totals = [[name, f"{value:.10f}", f"{value * KCAL_MOL_PER_HARTREE:.3f}"] for name, value in shown.items()]
        return [
            Table("Fragments", ["Fragment", "Charge", "Multiplicity", "In the full basis", "In its own"], fragments),
            Table("Interaction energy", ["", "hartree", "kcal/mol"], totals),
        ]


def _part_of(basis: Basis, atoms: list[int], molecule: Molecule) -> Basis:
    """The shells of these atoms, which make up `molecule`. A ghost has no core, and so no core potential."""
    places = {atom: place for place, atom in enumerate(atoms)}
    shells = tuple(replace(shell, atom=places[shell.atom]) for shell in basis.shells if shell.atom in places)
    potentials = {
        places[atom]: potential
        for atom, potential in basis.core_potentials.items()
        if atom in places and not molecule.ghosts[places[atom]]
    }
    return replace(basis, shells=shells, core_potentials=potentials)
