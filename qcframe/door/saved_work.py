"""What a solver and its references have saved, held in one wavefunction so that none overwrites another's arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from qcframe.data.wavefunction import Wavefunction
from qcframe.ground.arrays import Array

_OF_REFERENCE = "reference/"
_SAME_FOCK_MATRIX = 1e-6  # ten times the error to which a reference is converged


@dataclass
class SavedWork:
    latest: Wavefunction | None = None
    depth: int = 0
    """How many references deep the running solver is."""
    listener: Callable[[Wavefunction], None] | None = None
    """Told of each save in a workflow's step, whose iterations reach no hook."""

    def add(self, saved: Wavefunction) -> Wavefunction:
        """All that is saved, with this from the running solver."""
        earlier = self.latest or Wavefunction({})
        others = {name: array for name, array in earlier.arrays.items() if _depth(name) != self.depth}
        own = {_OF_REFERENCE * self.depth + name: array for name, array in saved.arrays.items()}
        if any(_depth(name) < self.depth for name in others):
            saved = earlier  # an outer solver's arrays mean nothing without the orbitals that they were saved with
        if own or others or not saved.orbitals:
            saved = replace(saved, orbitals=saved.orbitals or earlier.orbitals, arrays=others | own)
        self.latest = saved
        if self.listener:
            self.listener(saved)
        return saved


def reference_start(start: Wavefunction | None) -> Wavefunction | None:
    """A solver's start as its reference should see it: with its own arrays, under their own names."""
    if start is None or not any(map(_depth, start.arrays)):
        return start
    own = {name.removeprefix(_OF_REFERENCE): array for name, array in start.arrays.items() if _depth(name)}
    return replace(start, arrays=own)


def in_saved_orbitals(found: Wavefunction, saved: Wavefunction, overlap: Array) -> Wavefunction:
    """A reference that was converged again, with the saved orbitals if they diagonalise the same Fock matrix.

    Signs, and the mixing of degenerate orbitals, differ from run to run, and saved amplitudes depend on both.
    """
    old, new = saved.orbitals, found.orbitals
    if found.arrays or not (old and new) or old.coefficients.shape != new.coefficients.shape:
        return found
    U = old.coefficients.mT @ overlap @ new.coefficients
    pairs = (old.energies, new.energies), (old.occupations, new.occupations)
    misfit = max(np.abs(U * (before[:, :, None] - after[:, None, :])).max() for before, after in pairs)
    return replace(found, orbitals=old) if misfit < _SAME_FOCK_MATRIX else found


def _depth(name: str) -> int:
    return 1 + _depth(name.removeprefix(_OF_REFERENCE)) if name.startswith(_OF_REFERENCE) else 0
