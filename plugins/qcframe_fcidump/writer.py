"""Writing a Hamiltonian as an FCIDUMP file, in Molpro's layout."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from qcframe import Array
from qcframe.integrals import Hamiltonian
from qcframe_fcidump.symmetry import rows


def fcidump_text(hamiltonian: Hamiltonian, orbsym: Sequence[int], isym: int, threshold: float) -> Iterator[str]:
    """The file in pieces. Values have 17 digits, so they read back exactly; those below `threshold` are left out."""
    n, unrestricted = len(orbsym), len(hamiltonian.core) == 2
    alpha, beta = hamiltonian.n_electrons
    yield f" &FCI NORB={n},NELEC={alpha + beta},MS2={alpha - beta},\n  ORBSYM={','.join(map(str, orbsym))},\n"
    yield f"  ISYM={isym},\n" + "  IUHF=1,\n" * unrestricted + " &END\n"
    p, q = np.tril_indices(n)
    pairs, no_pair = np.array([f" {i + 1:4d} {j + 1:4d}" for i, j in zip(p, q, strict=True)], object), f" {0:4d}" * 2
    separator = f"{0.0:24.16e}{no_pair}{no_pair}\n" * unrestricted

    def lines(values: Array, pattern: str) -> str:
        kept = np.flatnonzero((np.abs(values) >= threshold) & (values != 0))
        fields = chain.from_iterable(zip(values[kept].tolist(), pairs[kept].tolist(), strict=True))
        return pattern * len(kept) % tuple(fields)

    for block in hamiltonian.two_electron:
        for bra, row in zip(pairs, rows(block, len(pairs)), strict=True):
            yield lines(row, f"%24.16e{bra}%s\n")
        yield separator
    for core in hamiltonian.core:
        yield lines(core[p, q], f"%24.16e%s{no_pair}\n") + separator
    yield f"{hamiltonian.constant_energy:24.16e}{no_pair}{no_pair}\n"
