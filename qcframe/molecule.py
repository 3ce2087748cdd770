"""Nuclei, charge and spin."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from qcframe import elements
from qcframe.arrays import Array, frozen
from qcframe.errors import InputError
from qcframe.units import ANGSTROM_PER_BOHR

_CLOSEST_NUCLEI = 1e-3  # bohr
_BOND_SLACK = 0.4 / ANGSTROM_PER_BOHR
_LAST_WITH_RADIUS, _UNKNOWN_RADIUS = 96, 3.0  # bohr
_FARTHEST_COORDINATE = 1e6  # bohr; past this, rounding of the positions shows in the energy


@dataclass(frozen=True, eq=False, init=False)
class Molecule:
    """Atoms at fixed positions, in bohr. A ghost atom carries basis functions but no charge."""

    numbers: Array
    coordinates: Array
    charge: int
    multiplicity: int
    ghosts: Array

    def __init__(
        self,
        numbers: ArrayLike,
        coordinates: ArrayLike,
        charge: int = 0,
        multiplicity: int | None = None,
        ghosts: ArrayLike | None = None,
    ) -> None:
        set_field = super().__setattr__
        set_field("numbers", frozen(numbers, int))
        set_field("coordinates", frozen(coordinates))
        set_field("ghosts", frozen(np.zeros(len(self.numbers)) if ghosts is None else ghosts, bool))
        set_field("charge", int(charge))
        self._check_atoms()
        set_field("multiplicity", self._electron_count % 2 + 1 if multiplicity is None else int(multiplicity))
        self._check_electrons()

    @property
    def n_atoms(self) -> int:
        return len(self.numbers)

    @property
    def symbols(self) -> tuple[str, ...]:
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

    def distances(self) -> Array:
        return np.linalg.norm(self.coordinates[:, None] - self.coordinates, axis=-1)

    def bonds(self) -> list[tuple[int, int]]:
        """Pairs i < j of real atoms no farther apart than their covalent radii plus 0.4 Å."""
        from qcelemental import covalentradii

        radii = np.array(
            [covalentradii.get(z) if z <= _LAST_WITH_RADIUS else _UNKNOWN_RADIUS for z in self.numbers.tolist()]
        )
        near = self.distances() < radii[:, None] + radii + _BOND_SLACK
        return [(i, j) for i, j in np.argwhere(np.triu(near & ~self.ghosts & ~self.ghosts[:, None], 1)).tolist()]

    def nuclear_repulsion(self, charges: Array | None = None) -> float:
        """Σ_{A<B} Z_A Z_B / R_AB. `charges` replaces Z, as effective core potentials require."""
        charges = self.nuclear_charges if charges is None else charges
        products = np.triu(np.outer(charges, charges), 1)
        return float(np.sum(products[products != 0] / self.distances()[products != 0]))

    def moved_to(self, coordinates: ArrayLike) -> Molecule:
        return replace(self, coordinates=np.reshape(coordinates, (-1, 3)))

    @property
    def _electron_count(self) -> int:
        return int(self.nuclear_charges.sum()) - self.charge

    def _check_atoms(self) -> None:
        if not self.n_atoms or self.coordinates.shape != (self.n_atoms, 3) or self.ghosts.shape != (self.n_atoms,):
            raise InputError("a molecule needs at least one atom, and x, y and z for each")
        for atom, (number, position) in enumerate(zip(self.numbers, self.coordinates, strict=True), 1):
            if not 1 <= number <= len(elements.SYMBOLS):
                raise InputError(f"atom {atom} has atomic number {number}", "Use one from 1 to 118.")
            if not np.all(np.abs(position) <= _FARTHEST_COORDINATE):
                raise InputError(
                    f"atom {atom} is at {position.tolist()}",
                    f"Coordinates must be finite, and within {_FARTHEST_COORDINATE:g} bohr of the origin.",
                )
        nuclei = np.flatnonzero(~self.ghosts)
        positions = self.coordinates[nuclei]
        for index, atom in enumerate(nuclei.tolist()):
            too_close = np.linalg.norm(positions[:index] - positions[index], axis=1) < _CLOSEST_NUCLEI
            if too_close.any():
                raise InputError(
                    f"atoms {nuclei[too_close.argmax()] + 1} and {atom + 1} coincide",
                    "Move or remove one, or make it a ghost atom by writing @ before its symbol.",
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
