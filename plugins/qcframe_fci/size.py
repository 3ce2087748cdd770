"""What a CI problem takes, known before any work."""

from __future__ import annotations

from math import comb, log10

from qcframe import InputError, Resources
from qcframe.integrals import pair_count
from qcframe_fci.sigma import keeps_matrix

_MOST_DETERMINANTS = 2**31 - 1  # addresses of strings are 32-bit
_BYTES_PER_LINK = 56  # the tables, and the temporary arrays that they are made from
_REMEDY = "choose a smaller active space with `frozen` and `active`"


def subspace_size(n_orbitals: int, n_electrons: tuple[int, int], n_states: int, resources: Resources) -> int:
    """How many Davidson vectors fit in memory, up to as many as help. Refuses a problem that leaves too few."""
    strings = [comb(n_orbitals, n) for n in n_electrons]
    determinants = strings[0] * strings[1]
    problem = f"fci with {sum(n_electrons)} electrons in {n_orbitals} orbitals ({_count(determinants)} determinants)"
    if determinants > _MOST_DETERMINANTS:
        raise InputError(f"{problem} is past the limit of {_count(_MOST_DETERMINANTS)}", f"{_REMEDY.capitalize()}.")
    pairs, vector = pair_count(n_orbitals), 8 * determinants
    spin_flips = min(n_electrons) * (n_orbitals - max(n_electrons)) / n_orbitals  # for each determinant
    fixed = (
        8 * 8 * pairs**2
        + 8 * pairs * max(strings) * min(resources.threads, min(strings))
        + sum(_BYTES_PER_LINK * size * n * (n_orbitals - n + 1) for size, n in zip(strings, n_electrons, strict=True))
        + sum(8 * size**2 for size in strings if keeps_matrix(size, determinants, resources.memory))
        + vector * (5 + 8 * n_states + 2.2 * spin_flips)
    )
    resources.require_memory(fixed + 2 * vector * 3 * n_states, problem, _REMEDY)
    cheap = min(200, 4 * 10**6 // determinants)  # more vectors resolve clusters of states sooner
    return min(int((resources.memory - fixed) / (2 * vector)), 12 + 8 * n_states + cheap)


def _count(number: int) -> str:
    """Written out, or in powers of ten by way of the logarithm, since it may be past the range of a float."""
    if number < 10**15:
        return f"{number:,}"
    exponent, fraction = divmod(log10(number), 1)
    return f"{10**fraction:.1f}e{exponent:.0f}"
