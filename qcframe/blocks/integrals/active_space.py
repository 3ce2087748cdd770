"""Frozen cores and active spaces."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

from qcframe.blocks.integrals.cores import core_orbital_counts
from qcframe.blocks.integrals.hamiltonian import Hamiltonian, collect_integrals
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError

FrozenOption = Annotated[
    NonNegativeInt | Literal["auto"] | bool,
    Field(description='How many of the lowest orbitals stay doubly occupied; "auto" or true for the atomic cores.'),
]
ActiveOption = Annotated[
    PositiveInt | tuple[PositiveInt, ...] | None,
    Field(description="A count of orbitals above the frozen ones, or a list of their numbers from 1. Default: all."),
]


class ActiveSpace(NamedTuple):
    """Indices, from 0, into orbitals in the order that `cores_first` gives."""

    frozen: tuple[int, ...]
    """The orbitals that stay doubly occupied."""
    active: tuple[int, ...]
    """The orbitals whose occupations vary."""

    @classmethod
    def choose(
        cls,
        provider: IntegralProvider,
        frozen: int | Literal["auto"] = 0,
        active: int | tuple[int, ...] | None = None,
        n_orbitals: int | None = None,
    ) -> ActiveSpace:
        """The space that the options describe. An occupied orbital that a list leaves out is frozen.

        `n_orbitals` is below `n_basis` when near-dependent functions were dropped.
        """
        total = provider.n_basis if n_orbitals is None else n_orbitals
        paired, occupied = sorted(provider.n_electrons)
        automatic = frozen == "auto" or frozen is True
        count = min(sum(core_orbital_counts(provider).values()), paired) if automatic else int(frozen)
        if count > paired:
            raise InputError(
                f"cannot freeze {count} orbitals: {paired} are doubly occupied",
                "`frozen` counts orbitals, not electrons.",
            )
        if isinstance(active, tuple):
            chosen = _listed(active, count, total)
        elif active is not None and count + active > total:
            raise InputError(f"{count} frozen and {active} active orbitals are more than the {total} there are")
        else:
            chosen = tuple(range(count, total if active is None else count + active))
        first_left_out = paired if isinstance(active, tuple) else count
        if missing := sorted(set(range(first_left_out, occupied)) - set(chosen)):
            raise InputError(
                f"orbital {missing[0] + 1} holds an active electron, but is outside the active space",
                "Widen `active`, or freeze more orbitals.",
            )
        return cls(tuple(sorted(set(range(paired)) - set(chosen))), chosen)

    def n_electrons(self, provider: IntegralProvider) -> tuple[int, int]:
        """The alpha and beta counts outside the frozen orbitals."""
        alpha, beta = provider.n_electrons
        return alpha - len(self.frozen), beta - len(self.frozen)

    def hamiltonian(self, provider: IntegralProvider, orbitals: Array) -> Hamiltonian:
        """The integrals over the active columns of `orbitals`, (1, n, m) or (2, n, m), in the field of the frozen ones.

        h' = h + J[D] − K[D] and E' = E + ½ Σ_σ D^σ · (h + h')^σ, where D is the frozen orbitals' density.
        """
        if provider.spin_dependent:
            orbitals = np.broadcast_to(orbitals, (2, *orbitals.shape[1:]))
        core, active = orbitals[:, :, list(self.frozen)], orbitals[:, :, list(self.active)]
        bare = collect_integrals(provider, active)
        if not self.frozen:
            return bare
        density, spins_per_channel = core @ core.mT, 2 // len(orbitals)
        j, k = provider.jk(density[None])
        field = spins_per_channel * j[0] - k[0]
        h = np.stack([provider.core_hamiltonian(spin) for spin in range(len(orbitals))])
        return replace(
            bare,
            n_electrons=self.n_electrons(provider),
            constant_energy=bare.constant_energy + spins_per_channel * float(np.vdot(density, h + field / 2)),
            core=bare.core + active.mT @ field @ active,
        )


def _listed(numbers: tuple[int, ...], n_frozen: int, total: int) -> tuple[int, ...]:
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError(f"the active orbitals are {list(numbers)}", "List at least one, and each only once.")
    if not n_frozen < min(numbers) <= max(numbers) <= total:
        raise InputError(f"the active orbitals are {list(numbers)}", f"Choose among {n_frozen + 1} to {total}.")
    return tuple(sorted(number - 1 for number in numbers))
