"""Making a Hamiltonian obey the ORBSYM written above it.

Irreps are Molpro's numbers less one, so that the irrep of a product is their exclusive or.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qcframe import Array
from qcframe.integrals import Hamiltonian, pair_count

_NOISE = 1e-6  # leaving out a forbidden integral this small moves an energy by its square


def align_spins(coefficients: Array, irreps: Array, active: Sequence[int], n_electrons: tuple[int, int]) -> bool:
    """One ORBSYM serves both spins: reorder the active orbitals, in place, until their irreps match, if they can.

    Occupied alpha orbitals follow the occupied beta ones; empty beta orbitals then follow the remaining alpha ones.
    """
    alpha, beta = n_electrons
    for spin, places in ((0, [i for i in active if i < alpha]), (1, [i for i in active if i >= beta])):
        spare, chosen = list(places), []
        for place in (i for i in places if spin or i < beta):
            match = next((i for i in spare if irreps[spin, i] == irreps[1 - spin, place]), None)
            if match is None:
                return False
            spare.remove(match)
            chosen.append(match)
        coefficients[spin][:, places] = coefficients[spin][:, chosen + spare]
        irreps[spin, places] = irreps[spin, chosen + spare]
    return True


def enforce_symmetry(hamiltonian: Hamiltonian, irreps: Array) -> bool:
    """Zero, in place, the integrals that the irreps forbid, on which strict readers stop; unless any is sizeable."""
    if any(np.abs(values[mask]).max(initial=0) > _NOISE for values, mask in _forbidden(hamiltonian, irreps)):
        return False
    for values, mask in _forbidden(hamiltonian, irreps):
        values[mask] = 0
    return True


def _forbidden(hamiltonian: Hamiltonian, irreps: Array) -> Iterator[tuple[Array, Array]]:
    products = irreps[:, None] ^ irreps
    yield from ((core, products != 0) for core in hamiltonian.core)
    pairs = products[np.tril_indices(len(irreps))]
    for block in hamiltonian.two_electron:
        for pq, row in enumerate(rows(block, len(pairs))):
            yield row, pairs[: len(row)] != pairs[pq]


def rows(block: Array, pairs: int) -> Iterator[Array]:
    """Views of what either packed form holds for each first pair."""
    return (block[pq] if block.ndim == 2 else block[pair_count(pq) : pair_count(pq + 1)] for pq in range(pairs))
