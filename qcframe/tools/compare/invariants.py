"""Comparing two Hamiltonians in different orbitals, by numbers that no rotation of the orbitals changes."""

import numpy as np

from qcframe.blocks.integrals.hamiltonian import SPIN_PAIRS, Hamiltonian, collect_integrals
from qcframe.blocks.integrals.packing import pair_count, pair_index, pair_rows
from qcframe.blocks.integrals.provider import PackedProvider
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError
from qcframe.tools.compare.differences import Timed, difference, timed
from qcframe.tools.compare.elements import TWO_ELECTRON, element_differences
from qcframe.tools.compare.report import Difference, Finding
from qcframe.tools.compare.source import Source

_MOST_PAIRS = 2500
_PAIR_MATRIX_COPIES = 8
_FREQUENCIES = (0.3, 1.0, 3.0)  # per hartree
_CLOSE_LEVELS = 0.05  # hartree; the eigenvectors of closer levels are too sensitive to rounding
_DEPENDENT = 1e-9
_LONE_ERROR = 100


def invariant_differences(a: Source, b: Source, tolerance: float) -> tuple[list[Difference], list[Finding]]:
    spins = 2 if a.provider.spin_dependent or b.provider.spin_dependent else 1
    (levels, orbitals), (other_levels, other_orbitals) = _core_orbitals(a), _core_orbitals(b)
    found = {"core Hamiltonian spectrum": (Timed(levels), Timed(other_levels))}
    findings = []
    memory, pairs = a.provider.context.resources.memory, pair_count(a.n)
    if pairs <= _MOST_PAIRS and 8 * _PAIR_MATRIX_COPIES * pairs**2 < memory and levels.shape == other_levels.shape:
        ours, theirs = (timed(_pair_invariants, s, c[:spins], levels) for s, c in ((a, orbitals), (b, other_orbitals)))
        for part, name in enumerate(["spectrum", "block norms"]):
            found[f"{TWO_ELECTRON} {name}"] = (
                Timed(ours.values[part], ours.seconds / 2),
                Timed(theirs.values[part], theirs.seconds / 2),
            )
    else:
        findings.append(Finding("note", "At this size, the two-electron integrals are tested through J and K alone."))
    found["mean-field spectrum"] = (
        timed(_mean_field_spectra, a, levels, orbitals),
        timed(_mean_field_spectra, b, other_levels, other_orbitals),
    )
    rows = [difference(name, *pair, tolerance, lambda index: f"number {index[-1] + 1}") for name, pair in found.items()]
    if a.orthonormal and b.orthonormal and _same_orbitals(a, b, tolerance, all(row.agree for row in rows)):
        rows += [row for row in element_differences(a, b, tolerance) if not row.agree]
        findings.append(Finding("note", "The orbitals appear to be the same, so the integrals that differ are named."))
    return rows, findings


def _core_orbitals(source: Source) -> tuple[Array, Array]:
    """The eigenvalues (2, m) and eigenvectors (2, n, m) of each spin's core Hamiltonian."""
    overlap, core = source.overlap, source.matrices["core Hamiltonian"].values
    if not (np.isfinite(overlap).all() and np.isfinite(core).all()):
        raise InputError(f"{source.label} has one-electron integrals that are not finite")
    norms, vectors = np.linalg.eigh(overlap)
    orthonormal = vectors[:, norms > _DEPENDENT] / np.sqrt(norms[norms > _DEPENDENT])
    levels, rotations = np.linalg.eigh(orthonormal.T @ core @ orthonormal)
    return levels, orthonormal @ rotations


def _pair_invariants(source: Source, orbitals: Array, levels: Array) -> tuple[Array, Array]:
    """Of (pq|rs) as an operator on pairs: its spectrum, and the norms of its blocks between groups of close levels.

    An error in an integral that symmetry forbids moves the spectrum only in second order, but a block in first.
    (αα|ββ), whose sides rotate apart, has singular values for a spectrum.
    """
    p, q = np.tril_indices(orbitals.shape[2])
    weights = np.where(p == q, 1.0, np.sqrt(2))
    groups = np.cumsum(np.diff(levels, prepend=levels[:, :1]) > _CLOSE_LEVELS, axis=1)
    blocks = pair_index(groups[:, p], groups[:, q])
    spectra, norms = [], []
    for (bra, ket), packed in zip(SPIN_PAIRS, collect_integrals(source.provider, orbitals).two_electron, strict=False):
        matrix = pair_rows(packed, range(len(p)), len(p)) * np.outer(weights, weights)
        if not np.isfinite(matrix).all():
            raise InputError(f"{source.label} has two-electron integrals that are not finite")
        spectra.append(np.linalg.eigvalsh(matrix) if bra == ket else np.linalg.svdvals(matrix))
        block = blocks[bra, :, None] * (blocks[ket].max() + 1) + blocks[ket]
        norms.append(np.sqrt(np.bincount(block.ravel(), matrix.ravel() ** 2)))
    return np.concatenate(spectra), np.concatenate(norms)


def _mean_field_spectra(source: Source, levels: Array, orbitals: Array) -> Array:
    """Of J, K and h + J − K for densities cos(ωh + 1), which turn with the orbitals. They tie h to the rest."""
    m = levels.shape[1]
    occupations = np.cos(np.multiply.outer(_FREQUENCIES, levels) + 1) / np.sqrt(m)
    densities = (orbitals * occupations[..., None, :]) @ orbitals.mT
    j, k = (orbitals.mT @ matrices @ orbitals for matrices in source.provider.jk(densities))
    return np.linalg.eigvalsh(np.stack([j, k, levels[:, None] * np.eye(m) + j - k]))


def _same_orbitals(a: Source, b: Source, tolerance: float, spectra_agree: bool) -> bool:
    """A rotation changes the sizes of many integrals, and never that of one alone."""
    if not (isinstance(a.provider, PackedProvider) and isinstance(b.provider, PackedProvider)):
        return False
    ours, theirs = _distinct_integrals(a.provider.hamiltonian), _distinct_integrals(b.provider.hamiltonian)
    if len(ours) != len(theirs):
        return False
    changed, sizeable, largest = 0, 0, [0.0, 0.0]
    for x, y in zip(ours, theirs, strict=True):
        gap = np.abs(np.abs(x) - np.abs(y))
        changed += int(np.sum(gap > tolerance))
        sizeable += int(np.sum(np.abs(x) > tolerance))
        largest = sorted([*largest, *np.partition(gap, -min(2, len(gap)))[-2:]])[-2:]
    lone = largest[1] > max(tolerance, _LONE_ERROR * largest[0])
    return lone or (not spectra_agree and changed <= sizeable / 4)


def _distinct_integrals(hamiltonian: Hamiltonian) -> list[Array]:
    """In pieces small enough to work on."""
    arrays = [hamiltonian.core[:, *np.tril_indices(hamiltonian.core.shape[-1])], *hamiltonian.two_electron]
    return [piece for array in arrays for piece in np.array_split(array.ravel(), 1 + array.size // 2**20)]
