"""The FCIDUMP format of Knowles and Handy, Comput. Phys. Commun. 54, 75 (1989), in its many dialects."""

import re
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

from pydantic import Field

import qcframe
from qcframe import InputError, JobPath
from qcframe.formats import Records, parse_records, read_blocks
from qcframe.integrals import Hamiltonian, PackedProvider, spin_counts
from qcframe_fcidump.header import COMPLEX_REMEDY, Header, read_header
from qcframe_fcidump.layouts import Integrals

_COMPLEX_RECORD = re.compile(r"\s*(?:\([^()]*,[^()]*\)|(?:[-+]?\d*\.[-+\w]*\s+){2}(?:\d+\s+){3}\d+\s*$)")


class FCIDumpProvider(PackedProvider):
    """Integrals over orthonormal orbitals, from an FCIDUMP file, restricted or unrestricted."""

    name = "fcidump"

    class Options(qcframe.Options):
        file: JobPath = Field(description="The FCIDUMP file. It may be gzipped.")
        electrons: int | None = Field(None, ge=0, description="Default: the file's NELEC.")
        multiplicity: int | None = Field(None, ge=1, description="2S + 1. Default: from the file's MS2.")

    @classmethod
    def example(cls, job: dict[str, Any], directory: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        qcframe.export(qcframe.run(job), "fcidump", directory / "FCIDUMP")
        return {"file": "FCIDUMP"}, {}

    def load(self) -> Hamiltonian:
        path = self.options.file
        with closing(read_blocks(path)) as blocks:
            first = next(blocks, "")
            header, end = read_header(first, path)
            integrals = Integrals(header, path, self.context.resources)
            alpha, beta = self._electrons(header, integrals.n)
            line = 1 + first.count("\n", 0, end)
            for text in chain([first[end:]], blocks):
                integrals.add(self._records(text, line))
                line += text.count("\n")
        # With the same integrals for both spins the sign of MS2 is immaterial, and unpaired electrons are alpha.
        hamiltonian = integrals.finish((beta, alpha) if header.ms2 < 0 and integrals.spin_dependent else (alpha, beta))
        if missing := integrals.missing_part():
            self.context.warn(f"{path} has {missing}, so it may have been cut short.")
        return hamiltonian

    def _records(self, text: str, first_line: int) -> Records:
        try:
            return parse_records(text, 4, self.options.file, first_line=first_line)
        except InputError as error:
            if error.line and _COMPLEX_RECORD.match(text.split("\n")[error.line - first_line]):
                raise InputError("the integrals are complex", COMPLEX_REMEDY, error.file, error.line) from None
            raise

    def _electrons(self, header: Header, n_orbitals: int) -> tuple[int, int]:
        path, multiplicity = self.options.file, self.options.multiplicity
        count = header.n_electrons if self.options.electrons is None else self.options.electrons
        if count is None or count < 0:
            remedy = "Add the number of electrons, as NELEC=10, or give the provider's `electrons`."
            raise InputError("the header gives no usable NELEC", remedy, path, 1)
        if multiplicity is None and count == header.n_electrons:
            if count % 2 and header.ms2 == 0:
                self.context.warn(f"{path}: NELEC={count} is odd, so MS2 cannot be 0; using MS2=1.")
            else:
                multiplicity = abs(header.ms2) + 1
        try:
            return spin_counts(count, multiplicity, n_orbitals)
        except InputError as error:
            given = f"NORB={header.n_orbitals}, NELEC={header.n_electrons}, MS2={header.ms2}"
            raise InputError(f"{error.cause} (the header has {given})", error.remedy, path) from None
