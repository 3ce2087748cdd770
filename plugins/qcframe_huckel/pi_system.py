"""The sites and bonds of a Hückel model, from a bond list or from a molecule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qcframe import Array, InputError, Molecule

Bond = tuple[int, int]


class Site(NamedTuple):
    electrons: int = 1
    """How many it gives to the π system."""
    h: float = 0.0
    k: float = 1.0
    """Of its bond to carbon."""


# By element and number of neighbours. Streitwieser, Molecular Orbital Theory for Organic Chemists (1961); sulfur from
# Van-Catledge, J. Org. Chem. 45, 4801 (1980).
_SITES = {
    ("B", 3): Site(0, -1.0, 0.7),
    ("C", 2): Site(),
    ("C", 3): Site(),
    ("N", 1): Site(1, 0.5, 1.0),
    ("N", 2): Site(1, 0.5, 1.0),
    ("N", 3): Site(2, 1.5, 0.8),
    ("O", 1): Site(1, 1.0, 1.0),
    ("O", 2): Site(2, 2.0, 0.8),
    ("S", 1): Site(1, 0.46, 0.81),
    ("S", 2): Site(2, 1.11, 0.69),
    ("F", 1): Site(2, 3.0, 0.7),
    ("Cl", 1): Site(2, 2.0, 0.4),
    ("Br", 1): Site(2, 1.5, 0.3),
}
_SATURATED_CHARGES = {("C", 4): 0, ("H", 1): 0, ("N", 4): 1, ("B", 4): -1, ("O", 3): 1}


@dataclass(frozen=True)
class PiSystem:
    """Sites go by the user's numbers, from 1: in a molecule, those of the atoms."""

    sites: dict[int, Site]
    bonds: dict[Bond, float]
    """k for each pair, the lower number first."""
    charge: int = 0
    saturated: dict[int, int] = field(default_factory=dict)
    """The charges of atoms outside the π system, such as an ammonium's nitrogen."""

    def bond_rows(self) -> Array:
        """(bond, 2): the two sites of each, as indices into a matrix."""
        index = {number: row for row, number in enumerate(self.sites)}
        return np.array([[index[first], index[second]] for first, second in self.bonds])

    def core_charges(self, molecule: Molecule) -> Array:
        """What is left of each atom when the π electrons are taken away."""
        charges = self.saturated | {number: site.electrons for number, site in self.sites.items()}
        return np.array([charges.get(number, 0) for number in range(1, molecule.n_atoms + 1)], float)

    def require_site(self, number: int, option: str) -> Site:
        if number not in self.sites:
            raise InputError(f"`{option}` names site {number}, which is not in the π system", self._listing())
        return self.sites[number]

    def require_bonds(self, rows: Iterable[Sequence[float]], option: str) -> dict[Bond, float]:
        bonds = bond_table(rows)
        if unbonded := bonds.keys() - self.bonds.keys():
            first, second = min(unbonded)
            raise InputError(f"`{option}` names sites {first} and {second}, which have no π bond", self._listing())
        return bonds

    def _listing(self) -> str:
        numbers = list(map(str, self.sites))
        return f"The sites are {', '.join(numbers if len(numbers) <= 20 else [*numbers[:10], '…', numbers[-1]])}."


def from_bonds(rows: Iterable[Sequence[float]]) -> PiSystem:
    bonds = bond_table(rows)
    numbers = {number for bond in bonds for number in bond}
    missing = next((number for number in range(1, len(numbers) + 1) if number not in numbers), None)
    if missing:
        raise InputError(
            f"site {missing} is in no bond", "Number the sites 1, 2, 3 and so on. A bond with k = 0 keeps one apart."
        )
    return PiSystem(dict.fromkeys(sorted(numbers), Site()), bonds)


def bond_table(rows: Iterable[Sequence[float]]) -> dict[Bond, float]:
    bonds: dict[Bond, float] = {}
    for row in rows:
        first, second = sorted(map(int, row[:2]))
        if first == second:
            raise InputError(f"a bond joins site {first} to itself", "To shift a site's energy, use `h`.")
        if (first, second) in bonds:
            raise InputError(f"the bond between sites {first} and {second} is given twice", "List each bond once.")
        bonds[first, second] = row[2] if len(row) > 2 else 1.0
    return bonds


def from_molecule(molecule: Molecule, warn: Callable[[str], None]) -> PiSystem:
    """Unsaturated atoms, with the lone pairs and empty orbitals next to them. Only the connectivity counts.

    A bond between two heteroatoms gets the product of their k's.
    """
    neighbours = _neighbours(molecule)
    pairs = [(atom, other) for atom, others in neighbours.items() for other in others if atom < other]
    types = {atom: (molecule.symbols[atom - 1], len(others)) for atom, others in neighbours.items()}
    sites = _conjugated({atom: _SITES[kind] for atom, kind in types.items() if kind in _SITES}, neighbours)
    if not sites:
        raise InputError("the molecule has no π system", "Check that it has its hydrogens, or list `bonds` yourself.")
    for atom in sorted({other for site in sites for other in neighbours[site]}.difference(sites)):
        if types[atom] not in _SATURATED_CHARGES:
            warn(f"Atom {atom} ({types[atom][0]}) has no Hückel parameters, and is left out of the π system.")
    if any(types[atom] == ("C", 2) for atom in sites):
        warn("A carbon has only two neighbours. It still gets one p orbital, so a second π system is not modelled.")
    bonds = {(a, b): sites[a].k * sites[b].k for a, b in pairs if a in sites and b in sites}
    saturated = {atom: charge for atom, kind in types.items() if (charge := _SATURATED_CHARGES.get(kind))}
    return PiSystem(sites, bonds, molecule.charge - sum(saturated.values()), saturated)


def twists(molecule: Molecule, bonds: Iterable[Bond]) -> dict[Bond, float]:
    """The angle between the p orbitals, from 0 to 90°, of each bond whose atoms both have three neighbours."""
    neighbours, angles = _neighbours(molecule), {}
    for bond in (bond for bond in bonds if all(len(neighbours[atom]) == 3 for atom in bond)):
        ends = molecule.coordinates[np.subtract(bond, 1)]
        others = molecule.coordinates[[[each - 1 for each in neighbours[atom] if each not in bond] for atom in bond]]
        arms = others - ends[:, None]
        arms /= np.linalg.norm(arms, axis=2, keepdims=True)
        first, second = np.cross(ends[1] - ends[0], arms[:, 0] - arms[:, 1])
        angles[bond] = float(np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second)), abs(first @ second))))
    return angles


def _neighbours(molecule: Molecule) -> dict[int, list[int]]:
    neighbours: dict[int, list[int]] = {atom: [] for atom in range(1, molecule.n_atoms + 1)}
    for first, second in molecule.bonds():
        neighbours[first + 1].append(second + 1)
        neighbours[second + 1].append(first + 1)
    return neighbours


def _conjugated(candidates: dict[int, Site], neighbours: dict[int, list[int]]) -> dict[int, Site]:
    """Those joined, through other candidates, to a bond that is more than two lone pairs."""
    waiting = [
        atom
        for atom, site in candidates.items()
        if site.electrons < 2 and any(other in candidates for other in neighbours[atom])
    ]
    reached = set(waiting)
    while waiting:
        added = {other for other in neighbours[waiting.pop()] if other in candidates} - reached
        reached |= added
        waiting += added
    return {atom: candidates[atom] for atom in sorted(reached)}
