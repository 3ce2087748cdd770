"""What a solver returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import fsum
from typing import Any

import numpy as np

from qcframe.data.plain_data import freeze
from qcframe.ground.arrays import Array, frozen


@dataclass(frozen=True, eq=False)
class Orbitals:
    """Orbitals by spin channel: one channel if restricted (occupations up to 2), else alpha then beta."""

    coefficients: Array
    """(channel, basis function, orbital)"""
    energies: Array
    """(channel, orbital)"""
    occupations: Array
    """(channel, orbital)"""

    def __post_init__(self) -> None:
        for name in ("coefficients", "energies", "occupations"):
            object.__setattr__(self, name, frozen(getattr(self, name)))
        shapes = self.coefficients.shape, self.energies.shape, self.occupations.shape
        if len(shapes[0]) != 3 or shapes[0][0] not in (1, 2) or not shapes[0][::2] == shapes[1] == shapes[2]:
            raise ValueError(
                "Orbitals takes coefficients (channel, basis function, orbital), and energies and occupations "
                f"(channel, orbital), in 1 or 2 channels; it was given shapes {shapes}"
            )

    @property
    def restricted(self) -> bool:
        """Whether both spins have the same orbitals."""
        return len(self.coefficients) == 1

    def spin_occupations(self) -> Array:
        """(2, orbital). In restricted orbitals, an unpaired electron is alpha."""
        if not self.restricted:
            return self.occupations
        alpha = np.minimum(self.occupations[0], 1)
        return np.stack([alpha, self.occupations[0] - alpha])

    def occupied(self, spin: int = 0) -> tuple[Array, Array]:
        """Coefficients and energies of the orbitals that hold an alpha (0) or beta (1) electron."""
        return self._select(spin, self.spin_occupations()[spin] > 0.5)

    def virtual(self, spin: int = 0) -> tuple[Array, Array]:
        """Coefficients and energies of the others."""
        return self._select(spin, self.spin_occupations()[spin] <= 0.5)

    def density(self) -> Array:
        """D^σ = C^σ n^σ C^σᵀ, as (2, n, n)."""
        return (self.coefficients * self.spin_occupations()[:, None, :]) @ self.coefficients.mT

    def _select(self, spin: int, chosen: Array) -> tuple[Array, Array]:
        channel = 0 if self.restricted else spin
        return self.coefficients[channel][:, chosen], self.energies[channel][chosen]


@dataclass(frozen=True)
class HistoryEntry:
    """One row of the iteration table."""

    number: int
    """Counted from 1."""
    energy: float
    """The total energy of this iterate."""
    error: float
    """What must vanish at convergence, such as the norm of FD − DF."""
    seconds: float
    """The wall time of this iteration."""
    step: str = ""
    """What produced this iterate, such as "diis"."""


@dataclass(frozen=True, eq=False)
class Wavefunction:
    """A solver's answer. Only the energy terms are required; `dataclasses.replace` derives one from a reference."""

    energy_terms: Mapping[str, float]
    """They sum to the energy. "constant" is the provider's; a correlated method adds "correlation"."""
    orbitals: Orbitals | None = None
    """For a correlated method, usually its reference's."""
    density: Array | None = None
    """(2, n, n), where it is not that of the occupied orbitals."""
    converged: bool = True
    """Whether the solver met its threshold."""
    s_squared: float | None = None
    """⟨S²⟩, if the solver knows it."""
    stable: bool | None = None
    """Whether an SCF solution is a minimum. None if that was not examined."""
    history: tuple[HistoryEntry, ...] = ()
    """The iteration table."""
    results: Mapping[str, Any] = field(default_factory=dict)
    """The solver's own numbers, text, lists, dicts and arrays. They go to the JSON and the checkpoint."""
    arrays: Mapping[str, Array] = field(default_factory=dict)
    """Arrays too large for the JSON. They go to the checkpoint alone."""

    def __post_init__(self) -> None:
        set_field = super().__setattr__
        set_field("energy_terms", freeze({name: float(value) for name, value in self.energy_terms.items()}))
        set_field("density", None if self.density is None else frozen(self.density))
        set_field("converged", bool(self.converged))
        set_field("s_squared", None if self.s_squared is None else float(self.s_squared))
        set_field("stable", None if self.stable is None else bool(self.stable))
        set_field("history", tuple(self.history))
        set_field("results", freeze(self.results))
        set_field("arrays", freeze({name: np.asarray(array) for name, array in self.arrays.items()}))

    @property
    def energy(self) -> float:
        """The sum of `energy_terms`."""
        return fsum(self.energy_terms.values())

    @property
    def density_is_reference(self) -> bool:
        """Whether the energy is correlated, but the density, and so every property, is only that of its reference."""
        return self.density is None and "correlation" in self.energy_terms

    def spin_densities(self) -> Array | None:
        """The alpha and beta one-particle densities, (2, n, n), if the solver gave them or orbitals."""
        if self.density is not None:
            return self.density
        return None if self.orbitals is None else self.orbitals.density()
