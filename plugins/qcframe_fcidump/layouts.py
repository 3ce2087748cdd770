"""Sorting an FCIDUMP file's records into packed arrays, for each way of telling the spins apart."""

from pathlib import Path

import numpy as np

from qcframe import Array, InputError, Resources
from qcframe.formats import Records
from qcframe.integrals import Hamiltonian, packed_bytes, pair_count, pair_index
from qcframe_fcidump.header import Header

_ALPHA, _BETA, _MIXED = range(3)
_SPIN_BLOCKS = 5


class Integrals:
    """The arrays being filled. A record's indices count from 1, and zeros mark what it lacks.

    (i j k l) is a two-electron integral, (i j 0 0) a one-electron integral, (i 0 0 0) an orbital energy, which is
    not needed, and (0 0 0 0) the core energy or, with a value of zero, a separator.
    """

    def __init__(self, header: Header, path: Path, resources: Resources) -> None:
        self._header, self._path, self._resources = header, path, resources
        self.n = header.n_orbitals // 2 if header.spin_orbitals else header.n_orbitals
        self._constant = np.zeros(1)
        self._core: list[Array] = []
        self._two_electron: list[Array] = []
        self._zero_lines = 0
        self._first_beta_line: int | None = None
        self._allocate(spin_dependent=header.spin_blocks or header.spin_orbitals)

    @property
    def spin_dependent(self) -> bool:
        return len(self._core) == 2

    def add(self, records: Records) -> None:
        if not self.spin_dependent and records.indices.min(initial=1) > 0 and records.indices.max(initial=1) <= self.n:
            self._put_two(records, _ALPHA)  # nearly every block of a large file
            return
        self._check_range(records)
        i, j, k, l = records.indices > 0
        two, one, closing = i & j & k & l, i & j & ~k & ~l, ~(i | j | k | l)
        records.refuse(~(two | one) & (j | k | l), "has zeros where no kind of integral has them", "Count from 1.")
        if self._header.spin_blocks:
            self._add_blocks(records, two, one, closing)
        elif self.spin_dependent:
            self._add_spin_orbitals(records.select(two), records.select(one))
        else:
            self._put_two(records.select(two), _ALPHA)
            self._put_one(records.select(one), _ALPHA)
        constants = records.select(closing & (records.values != 0))
        constants.assign(self._constant, constants.indices[0])
        self._zero_lines += int(closing.sum())

    def finish(self, n_electrons: tuple[int, int]) -> Hamiltonian:
        if self._first_beta_line and not (self._core[_BETA].any() and self._two_electron[_MIXED].any()):
            raise InputError(
                f"an index is above NORB={self.n}, yet the file has no full set of beta-spin integrals there",
                "Correct NORB or the index, or check that the file is whole.",
                self._path,
                self._first_beta_line,
            )
        if not any(array.any() for array in self._core + self._two_electron):
            raise InputError("the file has no integrals after its header", "Check that it is whole.", self._path)
        table, pairs = pair_index(*np.indices((self.n, self.n))), pair_count(self.n)
        blocks = self._two_electron[:_MIXED] + [block.reshape(pairs, pairs) for block in self._two_electron[_MIXED:]]
        return Hamiltonian(n_electrons, self._constant[0] + 0.0, np.array(self._core)[:, table] + 0.0, tuple(blocks))

    def missing_part(self) -> str | None:
        """What suggests that the file was cut short, if anything does."""
        if not all(core.any() for core in self._core):
            return "no one-electron integrals" + " for one spin" * any(core.any() for core in self._core)
        if self._header.spin_blocks and self._zero_lines <= _SPIN_BLOCKS:
            return "no core energy after its five blocks"
        diagonal = self._core[-1][pair_index(np.arange(self.n), np.arange(self.n))]
        if not self._zero_lines and diagonal[0] and not diagonal[-1]:
            return "no core energy, and no one-electron integral for its last orbital"
        return None

    def _allocate(self, spin_dependent: bool) -> None:
        purpose = f"{self._path}, with NORB={self._header.n_orbitals},"
        self._resources.require_memory(packed_bytes(self.n, spin_dependent), purpose, "write fewer orbitals")
        pairs = pair_count(self.n)
        while len(self._core) < 1 + spin_dependent:
            self._core.append(np.zeros(pairs))
            self._two_electron.append(np.zeros(pair_count(pairs)))
        if spin_dependent:
            self._two_electron.append(np.zeros(pairs * pairs))

    def _check_range(self, records: Records) -> None:
        """With no flag in the header, indices up to twice NORB announce beta orbitals."""
        limit, highest = self._header.n_orbitals, records.indices.max(axis=0)
        unflagged = not (self._header.spin_blocks or self._header.spin_orbitals)
        faulty = (highest > limit * (1 + unflagged)) | (records.indices.min(axis=0) < 0)
        records.refuse(faulty, f"has one outside 1 to NORB={limit}", "Correct NORB or the index.")
        if not self.spin_dependent and (highest > limit).any():
            self._first_beta_line = int(records.lines[(highest > limit).argmax()])
            self._allocate(spin_dependent=True)

    def _add_blocks(self, records: Records, two: Array, one: Array, closing: Array) -> None:
        block = self._zero_lines + np.cumsum(closing) - closing
        misplaced = (
            two & (block > 2) | one & (block != 3) & (block != 4) | closing & (block < 4) & (records.values != 0)
        )
        order = (
            "With IUHF=1 the blocks are aa, bb, ab, h_a and h_b, each closed by a line of zeros; then the core energy."
        )
        records.refuse(misplaced, "is in the wrong block", order)
        for spins in (_ALPHA, _BETA, _MIXED):
            self._put_two(records.select(two & (block == spins)), spins)
        for spin in (_ALPHA, _BETA):
            self._put_one(records.select(one & (block == 3 + spin)), spin)

    def _add_spin_orbitals(self, two: Records, one: Records) -> None:
        one, spins = self._spatial(one, 2)
        for spin in (_ALPHA, _BETA):
            self._put_one(one.select(spins[0] == spin), spin)
        two, spins = self._spatial(two, 4)
        for spin in (_ALPHA, _BETA):
            self._put_two(two.select((spins[0] == spin) & (spins[2] == spin)), spin)
        self._put_two(two.select(spins[0] < spins[2]), _MIXED)
        self._put_two(two.select(spins[0] > spins[2]), _MIXED, beta_first=True)

    def _spatial(self, records: Records, width: int) -> tuple[Records, Array]:
        """The records that spin allows, and the spin of each index."""
        spins = self._split(records.indices[:width])[1]
        forbidden = (spins[0::2] != spins[1::2]).any(axis=0)
        layout = "UHF=.TRUE. makes even indices" if self._header.spin_orbitals else f"Indices above NORB={self.n} are"
        records.refuse(
            forbidden & (np.abs(records.values) > 1e-12), "pairs an alpha with a beta orbital", f"{layout} beta."
        )
        return records.select(~forbidden), spins[:, ~forbidden]

    def _split(self, indices: Array) -> tuple[Array, Array]:
        """Spatial orbitals, counted from 0, and spins."""
        if self._header.spin_orbitals:
            return (indices - 1) >> 1, (indices - 1) & 1
        beta = indices > self.n
        return indices - 1 - self.n * beta, beta

    def _orbitals(self, indices: Array) -> Array:
        return self._split(indices)[0] if self.spin_dependent else indices - 1

    def _put_one(self, records: Records, spin: int) -> None:
        records.assign(self._core[spin], pair_index(*self._orbitals(records.indices[:2])))

    def _put_two(self, records: Records, spins: int, beta_first: bool = False) -> None:
        p, q, r, s = self._orbitals(records.indices)
        bra, ket = (pair_index(r, s), pair_index(p, q)) if beta_first else (pair_index(p, q), pair_index(r, s))
        positions = bra * pair_count(self.n) + ket if spins == _MIXED else pair_index(bra, ket)
        records.assign(self._two_electron[spins], positions)
