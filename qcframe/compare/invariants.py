"""Comparing two Hamiltonians in different orbitals, by eigenvalues that no rotation of the orbitals changes."""

from collections.abc import Iterator

import numpy as np

from qcframe.arrays import Array
from qcframe.compare.differences import Timed, difference, timed
from qcframe.compare.elements import TWO_ELECTRON, element_differences
from qcframe.compare.report import Difference, Finding
from qcframe.compare.source import Source
from qcframe.errors import InputError
from qcframe.integrals import Hamiltonian, PackedProvider, collect_integrals, pair_count
from qcframe.integrals.packing import pair_rows

_MOST_PAIRS = 2500
_PAIR_MATRIX_COPIES = 8
_FREQUENCIES = (0.3, 1.0, 3.0)  # per hartree
_DEPENDENT = 1e-9
_LONE_ERROR = 100


def invariant_differences(a: Source, b: Source, tolerance: float) -> tuple[list[Difference], list[Finding]]:
    by_spin = a.provider.spin_dependent or b.provider.spin_dependent
    memory, pairs = a.provider.context.resources.memory, pair_count(a.n)
    whole = pairs <= _MOST_PAIRS and 8 * _PAIR_MATRIX_COPIES * pairs**2 < memory
    ours, theirs = (dict(_spectra(source, by_spin, whole)) for source in (a, b))
    rows = [
        difference(f"{name} spectrum", ours[name], theirs[name], tolerance, lambda index: f"eigenvalue {index[-1] + 1}")
        for name in ours
    ]
    findings = (
        [] if whole else [Finding("note", "At this size, the two-electron integrals are tested through J and K.")]
    )
    if a.orthonormal and b.orthonormal and _same_orbitals(a, b, tolerance, all(row.agree for row in rows)):
        rows += [row for row in element_differences(a, b, tolerance) if not row.agree]
        findings.append(Finding("note", "The orbitals appear to be the same, so the integrals that differ are named."))
    return rows, findings


def _spectra(source: Source, by_spin: bool, whole: bool) -> Iterator[tuple[str, Timed]]:
    overlap, core = source.overlap, source.matrices["core Hamiltonian"]
    if not (np.isfinite(overlap).all() and np.isfinite(core.values).all()):
        raise InputError(f"{source.label} has one-electron integrals that are not finite")
    norms, vectors = np.linalg.eigh(overlap)
    orbitals = vectors[:, norms > _DEPENDENT] / np.sqrt(norms[norms > _DEPENDENT])
    h = orbitals.T @ core.values @ orbitals
    yield "core Hamiltonian", Timed(np.linalg.eigvalsh(h), core.seconds)
    if whole:
        yield TWO_ELECTRON, timed(_pair_spectra, source, orbitals, by_spin)
    yield "mean-field", timed(_mean_field_spectra, source, orbitals, h)


def _pair_spectra(source: Source, orbitals: Array, by_spin: bool) -> Array:
    """Of (pq|rs) as a symmetric operator on pairs; for (αα|ββ), whose sides rotate apart, its singular values."""
    p, q = np.tril_indices(orbitals.shape[1])
    weights = np.where(p == q, 1.0, np.sqrt(2))
    blocks = collect_integrals(source.provider, orbitals[None]).two_electron
    matrices = (pair_rows(block, range(len(p)), len(p)) * np.outer(weights, weights) for block in blocks)
    spectra = [np.linalg.eigvalsh(m) if i < 2 else np.linalg.svdvals(m)[::-1] for i, m in enumerate(matrices)]
    if by_spin and len(spectra) == 1:
        spectra += [spectra[0], np.sort(np.abs(spectra[0]))]
    return np.array(spectra)


def _mean_field_spectra(source: Source, orbitals: Array, h: Array) -> Array:
    """Of J, K and h + J − K for densities cos(ωh + 1), which turn with the orbitals. They tie h to the rest."""
    energies, vectors = np.linalg.eigh(h)
    occupations = np.cos(np.multiply.outer(_FREQUENCIES, energies) + 1) / np.sqrt(len(h[0]))
    states = orbitals @ vectors
    j, k = (orbitals.T @ m @ orbitals for m in source.provider.jk((states * occupations[..., None, :]) @ states.mT))
    return np.linalg.eigvalsh(np.stack([j, k, h + j - k]))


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
        changed, sizeable = (
            changed + np.count_nonzero(gap > tolerance),
            sizeable + np.count_nonzero(np.abs(x) > tolerance),
        )
        largest = sorted([*largest, *np.partition(gap, -min(2, len(gap)))[-2:]])[-2:]
    lone = largest[1] > max(tolerance, _LONE_ERROR * largest[0])
    return lone or (not spectra_agree and changed <= sizeable / 4)


def _distinct_integrals(hamiltonian: Hamiltonian) -> list[Array]:
    """In pieces small enough to work on."""
    arrays = [hamiltonian.core[:, *np.tril_indices(hamiltonian.core.shape[-1])], *hamiltonian.two_electron]
    return [piece for array in arrays for piece in np.array_split(array.ravel(), 1 + array.size // 2**20)]
