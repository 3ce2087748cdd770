"""Strings, the ways to place one spin's electrons in the orbitals, and the operators that link them."""

from __future__ import annotations

from functools import cached_property
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from qcframe import Array
from qcframe.integrals import pair_index

BLOCK_ELEMENTS = 2**18
"""The size of the temporary arrays in a loop over blocks of strings."""


class Links(NamedTuple):
    """The operators that do not destroy a string, what they turn it into, and the signs; each as (string, link)."""

    operators: Array
    targets: Array
    signs: Array


class Strings:
    """All strings of n electrons in m orbitals, in ascending order of the binary number that the occupations spell."""

    def __init__(self, n_orbitals: int, n_electrons: int) -> None:
        self.n_orbitals, self.n_electrons, self.size = n_orbitals, n_electrons, comb(n_orbitals, n_electrons)
        descending = list(combinations(reversed(range(n_orbitals)), n_electrons))
        self.occupied = np.array(descending, np.int32).reshape(self.size, n_electrons)[::-1, ::-1]
        """The orbitals of each string, ascending."""

    @cached_property
    def occupations(self) -> Array:
        """(string, orbital), 0 or 1."""
        table = np.zeros((self.size, self.n_orbitals))
        np.put_along_axis(table, self.occupied, 1, axis=1)
        return table

    @cached_property
    def annihilations(self) -> Links:
        """a_p on each string. Targets are strings of one electron fewer."""
        targets = np.empty_like(self.occupied)
        for electron in range(self.n_electrons):
            targets[:, electron] = self._address(np.delete(self.occupied, electron, axis=1))
        signs = np.broadcast_to((-1) ** np.arange(self.n_electrons, dtype=np.int8), targets.shape)
        return Links(self.occupied, targets, signs)

    @cached_property
    def creations(self) -> Links:
        """a†_p on each string of one electron fewer. Targets are these strings."""
        orbitals, smaller, signs = self.annihilations
        order = np.argsort(smaller, axis=None, kind="stable").reshape(-1, self.n_orbitals - self.n_electrons + 1)
        own = np.repeat(np.arange(self.size, dtype=np.int32), self.n_electrons)
        return Links(orbitals.ravel()[order], own[order], signs.ravel()[order])

    @cached_property
    def excitations(self) -> Links:
        """E_pq = a†_p a_q on each string, with the operator given as the index of the pair pq."""
        q, smaller, first_signs = self.annihilations
        p, targets, second_signs = (table[smaller] for table in self.creations)
        links = pair_index(p, q[..., None]), targets, first_signs[..., None] * second_signs
        return Links(*(table.reshape(self.size, -1) for table in links))

    def density(self, vector: Array) -> Array:
        """γ_pq = ⟨a†_p a_q⟩ for this spin, from coefficients (string, string of the other spin)."""
        gamma = np.zeros((self.n_orbitals, self.n_orbitals))
        orbitals, targets, signs = self.creations
        for block in blocks(len(targets), targets.shape[1] * max(vector.shape[1], targets.shape[1])):
            rows = signs[block, :, None] * vector[targets[block]]
            np.add.at(gamma, (orbitals[block, :, None], orbitals[block, None]), rows @ rows.mT)
        return gamma

    def _address(self, occupied: Array) -> Array:
        """A string's place in the order is Σ_k C(p_k, k), for its orbitals p_1 < p_2 < …"""
        largest = np.iinfo(np.int32).max  # larger entries belong to no string
        count = occupied.shape[1]
        binomials = np.array([[min(comb(p, k + 1), largest) for k in range(count)] for p in range(self.n_orbitals)])
        return binomials[occupied, np.arange(count)].sum(axis=1)


def blocks(count: int, elements_each: int) -> list[slice]:
    step = max(1, BLOCK_ELEMENTS // max(elements_each, 1))
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]
