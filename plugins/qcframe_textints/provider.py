"""The folder of text files that programming courses hand out."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

import qcframe
from qcframe import Array, InputError, JobPath, Molecule, Multipoles
from qcframe.formats import Records, load_molecule, parse_records, read_blocks, read_text
from qcframe.integrals import (
    Hamiltonian,
    PackedProvider,
    packed_bytes,
    pair_count,
    pair_index,
    shifted_multipoles,
    spin_counts,
)

_DIPOLE_FILES = ("mux.dat", "muy.dat", "muz.dat")
_WHOLE = "Check that the file is whole, and that all the files come from one calculation."
_HYDROGEN = {  # H2 in STO-3G: Szabo and Ostlund, Modern Quantum Chemistry, section 3.5.2
    "enuc.dat": "0.7143",
    "s.dat": "1 1 1\n2 1 0.6593\n2 2 1",
    "t.dat": "1 1 0.7600\n2 1 0.2365\n2 2 0.7600",
    "v.dat": "1 1 -1.8804\n2 1 -1.1948\n2 2 -1.8804",
    "eri.dat": "1 1 1 1 0.7746\n2 1 1 1 0.4441\n2 1 2 1 0.2970\n2 2 1 1 0.5697\n2 2 2 1 0.4441\n2 2 2 2 0.7746",
}


class TextProvider(PackedProvider):
    """Integrals from enuc.dat, s.dat, t.dat, v.dat and eri.dat; geom.dat and mux.dat to muz.dat are optional."""

    name = "text"

    class Options(qcframe.Options):
        directory: JobPath = Field(description="The folder that holds the files.")
        electrons: int | None = Field(None, ge=0, description="Default: those of the neutral molecule in geom.dat.")
        multiplicity: int | None = Field(None, ge=1, description="2S + 1. Default: the lowest possible.")

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        for name, text in _HYDROGEN.items():
            (directory / name).write_text(text)
        return {"directory": ".", "electrons": 2}, {}

    def load(self) -> Hamiltonian:
        if not self.options.directory.is_dir():
            raise InputError("there is no such folder", "Name the one that holds s.dat.", self.options.directory)
        n = int(self._records("s.dat", 2).indices.max(initial=1))
        self.context.resources.require_memory(packed_bytes(n, False), f"{self._path('s.dat')}, with {n} functions,")
        overlap = self._matrix("s.dat", n)
        if np.linalg.eigvalsh(overlap)[0] < -1e-5:
            raise InputError("the overlap matrix has a negative eigenvalue", _WHOLE, self._path("s.dat"))
        self._moments = [overlap[None]]
        if any(self._path(name).exists() for name in _DIPOLE_FILES):
            # The files include the electron's charge; the interface does not.
            self._moments.append(-np.stack([self._matrix(name, n, full_diagonal=False) for name in _DIPOLE_FILES]))
        core = self._matrix("t.dat", n) + self._matrix("v.dat", n)
        constant = self._constant()
        return Hamiltonian(self._read_electrons(n, constant), constant, core[None], (self._eri(n),), overlap)

    def multipoles(self, order: int, origin: Array | None = None) -> Array:
        return shifted_multipoles(self._moments, order, origin)

    def offers(self, capability: type) -> bool:
        return len(self._moments) > 1 if capability is Multipoles else super().offers(capability)

    def _path(self, name: str) -> Path:
        """The file, whatever the letter case of its name."""
        folder: Path = self.options.directory
        others = (path for path in sorted(folder.iterdir()) if path.name.lower() == name)
        return folder / name if (folder / name).exists() else next(others, folder / name)

    def _records(self, name: str, n_indices: int) -> Records:
        return parse_records(read_text(self._path(name)), n_indices, self._path(name), value_first=False)

    def _constant(self) -> float:
        values = self._records("enuc.dat", 0).values
        if len(values) != 1:
            raise InputError(
                f"there are {len(values)} numbers", "Give the nuclear repulsion alone.", self._path("enuc.dat")
            )
        return float(values[0])

    def _matrix(self, name: str, n: int, full_diagonal: bool = True) -> Array:
        records, packed = self._records(name, 2), np.zeros(pair_count(n))
        records.assign(packed, pair_index(*_from_zero(records, n)))
        matrix = packed[pair_index(*np.indices((n, n)))]
        if full_diagonal:
            _check_diagonal(np.diag(matrix), self._path(name))
        return matrix

    def _eri(self, n: int) -> Array:
        path, packed, line = self._path("eri.dat"), np.zeros(pair_count(pair_count(n))), 1
        for text in read_blocks(path):
            records = parse_records(text, 4, path, value_first=False, first_line=line)
            p, q, r, s = _from_zero(records, n)
            records.assign(packed, pair_index(pair_index(p, q), pair_index(r, s)))
            line += text.count("\n")
        pp = pair_index(np.arange(n), np.arange(n))
        _check_diagonal(packed[pair_index(pp, pp)], path)
        return packed

    def _read_electrons(self, n: int, repulsion: float) -> tuple[int, int]:
        """The electron counts; and the molecule, if there is a geom.dat."""
        path, count = self._path("geom.dat"), self.options.electrons
        if not path.exists():
            if count is None:
                remedy = "Give the provider's `electrons`, or add geom.dat."
                raise InputError("the files do not say how many electrons there are", remedy, self.options.directory)
            return spin_counts(count, self.options.multiplicity, n)
        neutral = load_molecule({"file": path, "units": "bohr"}, self.context.warn)
        protons = sum(neutral.n_electrons)
        alpha, beta = spin_counts(protons if count is None else count, self.options.multiplicity, n)
        self.molecule = Molecule(
            neutral.numbers, neutral.coordinates, protons - alpha - beta, alpha - beta + 1, neutral.ghosts
        )
        if abs((own := neutral.nuclear_repulsion()) - repulsion) > 1e-4:
            self.context.warn(f"{path}, in bohr, gives a repulsion of {own:.6f}, but enuc.dat has {repulsion:.6f}.")
        return alpha, beta


def _from_zero(records: Records, n: int) -> Array:
    outside = (records.indices.min(axis=0) < 1) | (records.indices.max(axis=0) > n)
    records.refuse(outside, f"has one outside 1 to {n}", f"Count from 1; s.dat has {n} functions.")
    return records.indices - 1


def _check_diagonal(diagonal: Array, path: Path) -> None:
    """No Gaussian function has a zero there."""
    missing = (diagonal == 0) & ~np.signbit(diagonal)
    if missing.any():
        raise InputError(f"the diagonal integral of function {missing.argmax() + 1} is missing", _WHOLE, path)
