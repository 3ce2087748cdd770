"""A whole Hamiltonian in memory, and taking one from any provider."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qcframe.blocks.integrals.packing import pair_count
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError

SPIN_PAIRS = ((0, 0), (1, 1), (0, 1))
_SHARE_FOR_A_BLOCK = 0.2  # of the spare memory; the provider needs room of its own to make the block


@dataclass(frozen=True, eq=False)
class Hamiltonian:
    """Integrals over n real functions, the same for both spins or not."""

    n_electrons: tuple[int, int]
    """Alpha and beta counts."""
    constant_energy: float
    """The nuclear repulsion, with the energy of any frozen core."""
    core: Array
    """h as (1, n, n), or as (2, n, n) for alpha and beta."""
    two_electron: tuple[Array, ...]
    """One array from `pack_eri`; or three: alpha and beta like that, then (αα|ββ) as a matrix over pairs."""
    overlap: Array | None = None
    """None for orthonormal functions."""

    def __post_init__(self) -> None:
        n = self.core.shape[-1]
        pairs = pair_count(n)
        shapes = [self.core.shape, *(block.shape for block in self.two_electron)]
        restricted = [(1, n, n), (pair_count(pairs),)]
        unrestricted = [(2, n, n), restricted[1], restricted[1], (pairs, pairs)]
        if shapes not in (restricted, unrestricted):
            raise ValueError(f"core and two_electron have shapes {shapes}, not {restricted} or {unrestricted}")
        if self.overlap is not None and self.overlap.shape != (n, n):
            raise ValueError(f"overlap has shape {self.overlap.shape}, not {(n, n)}")


def collect_integrals(provider: IntegralProvider, orbitals: Array | None = None) -> Hamiltonian:
    """All of a provider's integrals, in its own functions or in `orbitals`: (1, n, m), or (2, n, m) by spin."""
    if orbitals is None:
        orbitals = np.eye(provider.n_basis)[None]
    overlap = orbitals[0].T @ provider.overlap() @ orbitals[0]
    if provider.spin_dependent:
        orbitals = np.broadcast_to(orbitals, (2, *orbitals.shape[1:]))
    size = packed_bytes(orbitals.shape[2], len(orbitals) == 2)
    resources = provider.context.resources
    resources.require_memory(size, "holding all two-electron integrals", "use fewer functions")
    spin_pairs = SPIN_PAIRS if len(orbitals) == 2 else SPIN_PAIRS[:1]
    return Hamiltonian(
        provider.n_electrons,
        provider.constant_energy,
        np.stack([c.T @ provider.core_hamiltonian(spin) @ c for spin, c in enumerate(orbitals)]),
        tuple(_packed_eri(provider, orbitals, spins, resources.memory - size) for spins in spin_pairs),
        overlap,
    )


def packed_bytes(n: int, spin_dependent: bool) -> int:
    """The memory that the two-electron integrals over n functions take."""
    pairs = pair_count(n)
    return 8 * (2 * pair_count(pairs) + pairs**2 if spin_dependent else pair_count(pairs))


def _packed_eri(provider: IntegralProvider, orbitals: Array, spins: tuple[int, int], spare: int) -> Array:
    bra, ket, same_spin = orbitals[spins[0]], orbitals[spins[1]], spins[0] == spins[1]
    m = bra.shape[1]
    pairs, (r, s) = pair_count(m), np.tril_indices(m)
    packed = np.empty(pair_count(pairs) if same_spin else (pairs, pairs))
    step = max(1, int(_SHARE_FOR_A_BLOCK * spare) // (8 * max(m, 1) ** 3))
    for start in range(0, m, step):
        stop = min(start + step, m)
        needed = ket[:, :stop] if same_spin else ket
        block = provider.eri(bra[:, start:stop], bra[:, :stop], needed, needed, spins)
        for pq in range(pair_count(start), pair_count(stop)):
            square = block[r[pq] - start, s[pq]]
            if same_spin:
                packed[pair_count(pq) : pair_count(pq + 1)] = square[r[: pq + 1], s[: pq + 1]]
            else:
                packed[pq] = square[r, s]
    return packed


def spin_counts(electrons: int, multiplicity: int | None, n_orbitals: int) -> tuple[int, int]:
    """Alpha and beta counts, for the lowest spin if no multiplicity is given. Impossible ones are refused."""
    unpaired = electrons % 2 if multiplicity is None else multiplicity - 1
    if not 0 <= unpaired <= electrons or (electrons - unpaired) % 2:
        raise InputError(f"multiplicity {unpaired + 1} is impossible with {electrons} electrons", "Change one of them.")
    alpha = (electrons + unpaired) // 2
    if alpha > n_orbitals:
        raise InputError(f"{alpha} electrons of one spin do not fit in {n_orbitals} orbitals", "Check the counts.")
    return alpha, electrons - alpha
