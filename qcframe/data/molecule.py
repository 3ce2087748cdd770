"""Nuclei, charge and spin."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from qcframe.ground import elements
from qcframe.ground.arrays import Array, frozen
from qcframe.ground.errors import InputError
from qcframe.ground.isotopes import isotope_mass
from qcframe.ground.neighbours import bonded_pairs, nearest_neighbours, separations

MOST_ATOMS = 10_000
_ROWS_AT_ONCE = 256
_CLOSEST_NUCLEI = 1e-3  # bohr
_FARTHEST_COORDINATE = 1e6  # bohr; past this, rounding of the positions shows in the energy


def check_atom_count(count: int, line: int | None = None) -> None:
    if count > MOST_ATOMS:
        raise InputError(f"there are too many atoms ({count} or more)", f"The limit is {MOST_ATOMS}.", line=line)


@dataclass(frozen=True, eq=False, init=False)
class Molecule:
    """Atoms at fixed positions, in bohr. A ghost atom carries basis functions but no charge."""

    numbers: Array
    """Atomic numbers."""
    coordinates: Array
    """(atoms, 3), in bohr."""
    charge: int
    """The net charge."""
    multiplicity: int
    """2S + 1."""
    ghosts: Array
    """Whether each atom is a ghost."""
    masses: Array | None
    """In daltons, or None if no isotope was chosen. `atomic_masses` always has them."""
    fragments: Array | None
    """The fragment that each atom is in, counted from 1, or None if the molecule is not divided."""
    fragment_states: Array | None
    """A row of charge and multiplicity for each fragment, or None if they were not given."""

    def __init__(
        self,
        numbers: ArrayLike,
        coordinates: ArrayLike,
        charge: int = 0,
        multiplicity: int | None = None,
        ghosts: ArrayLike | None = None,
        masses: ArrayLike | None = None,
        fragments: ArrayLike | None = None,
        fragment_states: ArrayLike | None = None,
    ) -> None:
        """The multiplicity is by default the lowest possible. An impossible molecule is refused."""
        set_field = super().__setattr__
        set_field("numbers", frozen(numbers, int))
        set_field("coordinates", frozen(coordinates))
        set_field("ghosts", frozen(np.zeros(len(self.numbers)) if ghosts is None else ghosts, bool))
        set_field("charge", int(charge))
        set_field("masses", None if masses is None else frozen(masses))
        set_field("fragments", None if fragments is None else frozen(fragments, int))
        set_field("fragment_states", None if fragment_states is None else frozen(fragment_states, int))
        self._check_atoms()
        self._check_masses()
        self._check_fragments()
        set_field("multiplicity", self._electron_count % 2 + 1 if multiplicity is None else int(multiplicity))
        self._check_electrons()

    @property
    def n_atoms(self) -> int:
        """Ghosts included."""
        return len(self.numbers)

    @property
    def symbols(self) -> tuple[str, ...]:
        """Each atom's element, such as "He"."""
        return tuple(elements.symbol(number) for number in self.numbers)

    @property
    def formula(self) -> str:
        """In Hill's order, without ghost atoms."""
        counts = Counter(symbol for symbol, ghost in zip(self.symbols, self.ghosts, strict=True) if not ghost)
        first = ("C", "H") if "C" in counts else ()
        order = sorted(counts, key=lambda symbol: (symbol not in first, symbol))
        return "".join(symbol + (str(counts[symbol]) if counts[symbol] > 1 else "") for symbol in order)

    @property
    def nuclear_charges(self) -> Array:
        """Atomic numbers, with zero for ghosts."""
        return np.where(self.ghosts, 0.0, self.numbers)

    @property
    def n_electrons(self) -> tuple[int, int]:
        """Alpha and beta counts."""
        beta = (self._electron_count - self.multiplicity + 1) // 2
        return self._electron_count - beta, beta

    def atomic_masses(self) -> Array:
        """In daltons: `masses`, or else those of the most abundant isotopes."""
        return frozen(list(map(isotope_mass, self.numbers.tolist()))) if self.masses is None else self.masses

    def distances(self) -> Array:
        """(atoms, atoms), in bohr."""
        return separations(self.coordinates, self.coordinates)

    def bonds(self) -> list[tuple[int, int]]:
        """Pairs i < j of real atoms no farther apart than their covalent radii plus 0.4 Å."""
        real = np.flatnonzero(~self.ghosts)
        return [(i, j) for i, j in real[bonded_pairs(self.numbers[real], self.coordinates[real])].tolist()]

    def nuclear_repulsion(self, charges: Array | None = None) -> float:
        """Σ_{A<B} Z_A Z_B / R_AB. `charges` replaces Z, as effective core potentials require."""
        charges = self.nuclear_charges if charges is None else np.asarray(charges)
        charges, positions, energy = charges[charges != 0], self.coordinates[charges != 0], 0.0
        for start in range(0, len(charges), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            distances = separations(positions[rows], positions[start:])
            distances[np.tril_indices(len(distances))] = np.inf
            energy += charges[rows] @ (1 / distances) @ charges[start:]
        return float(energy)

    def moved_to(self, coordinates: ArrayLike) -> Molecule:
        """The same molecule at other coordinates, in bohr."""
        return replace(self, coordinates=np.reshape(coordinates, (-1, 3)))

    @property
    def _electron_count(self) -> int:
        return int(self.nuclear_charges.sum()) - self.charge

    def _check_atoms(self) -> None:
        if not self.n_atoms or self.coordinates.shape != (self.n_atoms, 3) or self.ghosts.shape != (self.n_atoms,):
            raise InputError("a molecule needs at least one atom, and x, y and z for each")
        check_atom_count(self.n_atoms)
        for atom in np.flatnonzero((self.numbers < 1) | (self.numbers > len(elements.SYMBOLS))):
            raise InputError(f"atom {atom + 1} has atomic number {self.numbers[atom]}", "Use one from 1 to 118.")
        for atom in np.flatnonzero(~np.all(np.abs(self.coordinates) <= _FARTHEST_COORDINATE, axis=1)):
            raise InputError(
                f"atom {atom + 1} is at {self.coordinates[atom].tolist()}",
                f"Coordinates must be finite, and within {_FARTHEST_COORDINATE:g} bohr of the origin.",
            )
        if len(nuclei := np.flatnonzero(~self.ghosts)) > 1:
            distances, neighbours = nearest_neighbours(self.coordinates[nuclei])
            for index in np.flatnonzero(distances < _CLOSEST_NUCLEI):
                raise InputError(
                    f"atoms {nuclei[index] + 1} and {nuclei[neighbours[index]] + 1} coincide",
                    "Move or remove one, or make it a ghost atom by writing @ before its symbol.",
                )

    def _check_masses(self) -> None:
        masses = self.masses
        if masses is not None and not (masses.shape == (self.n_atoms,) and np.all(np.isfinite(masses) & (masses > 0))):
            raise InputError(f"`masses` must be {self.n_atoms} positive numbers", "Give one for each atom.")

    def _check_fragments(self) -> None:
        used = [] if self.fragments is None else sorted(set(self.fragments.ravel().tolist()))
        if self.fragments is not None and (
            self.fragments.shape != (self.n_atoms,) or used != [*range(1, len(used) + 1)]
        ):
            raise InputError("the fragments are not numbered from 1 without a gap", "Give each atom its fragment.")
        if self.fragment_states is not None and self.fragment_states.shape != (len(used), 2):
            raise InputError(
                f"the atoms are in {len(used)} fragments, but {self.fragment_states.size // 2} have a charge and spin",
                "Give each atom its fragment, as O(Fragment=1), and each fragment one charge and multiplicity.",
            )

    def _check_electrons(self) -> None:
        count = self._electron_count
        if count < 0:
            raise InputError(f"charge {self.charge} leaves {count} electrons", "Lower the charge.")
        if not 1 <= self.multiplicity <= count + 1 or (count + self.multiplicity) % 2 == 0:
            allowed = ", ".join(map(str, range(count % 2 + 1, count + 2, 2)[:3]))
            raise InputError(
                f"multiplicity {self.multiplicity} is impossible with {count} electrons",
                f"Use a multiplicity such as {allowed}, or change the charge.",
            )
