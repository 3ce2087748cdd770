"""The one integral interface."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from math import isclose
from typing import Any, Literal, NamedTuple

import numpy as np

from qcframe.data.basis.shells import Basis
from qcframe.data.molecule import Molecule
from qcframe.door.interfaces.capabilities import GaussianBasis, describe
from qcframe.door.interfaces.plugin import Plugin
from qcframe.door.interfaces.shorthands import add_short_forms, whole_by_default
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError


class JK(NamedTuple):
    """Coulomb and exchange matrices, shaped as the densities were. One that was not asked for is zero."""

    j: Array
    """The Coulomb matrices."""
    k: Array
    """The exchange matrices."""


class IntegralProvider(Plugin, ABC):
    """A Hamiltonian in a basis of n real functions. Spin 0 is alpha and 1 is beta.

    The constructor sets `n_basis`, `n_electrons` and `constant_energy`, and refuses bad input. It leaves heavy work
    to the methods, so that a job which cannot run is refused quickly.
    """

    kind = "provider"

    n_basis: int
    """The number of functions, n."""
    n_electrons: tuple[int, int]
    """Alpha and beta counts, without any that a core potential or a model leaves out."""
    constant_energy: float
    """The nuclear repulsion, or a file's core energy."""
    molecule: Molecule | None = None
    """None if the integrals come with no atoms."""
    basis: Basis | None = None
    """None unless the functions are Gaussian shells."""
    spin_dependent: bool = False
    """Whether alpha and beta electrons have different integrals, as in an unrestricted FCIDUMP."""
    incremental: bool = False
    """Whether `jk` is quicker for small densities, so that an SCF should pass the change in its density."""
    default_analyzers: tuple[str, ...] = ()
    """Analyzers that run in every job on this provider."""
    follows_geometry: bool | Literal["partly"] | None = None
    """Whether the integrals change as the atoms move. False refuses gradients, scans, optimisations and frequencies.

    "partly" is for a model that lacks what holds the atoms in place, such as σ bonds: it has gradients and rigid scans,
    but no minimum. With None, a workflow finds out by stretching the molecule.
    """

    def __init_subclass__(cls, **settings: Any) -> None:
        super().__init_subclass__(**settings)
        add_short_forms(cls)

    @cached_property
    def core_charges(self) -> Array:
        """Each atom's charge as the electrons see it: its nucleus's, less the electrons that the provider leaves out.

        A model sets it in its constructor. If it has not, and its electrons are not the molecule's, this refuses.
        """
        molecule, basis = self.molecule, self.basis
        if molecule is None:
            raise InputError(f"provider {self.name} has no atoms", "Choose a provider that does, such as native.")
        left_out = [basis.core_electrons(atom) if basis else 0 for atom in range(molecule.n_atoms)]
        charges = np.where(molecule.ghosts, 0.0, molecule.nuclear_charges - left_out)
        if charges.sum() - molecule.charge != sum(self.n_electrons) and not self._is_an_ion_of(molecule, charges):
            raise InputError(
                f"provider {self.name} has {sum(self.n_electrons)} of the molecule's {sum(molecule.n_electrons)} "
                "electrons, and does not say where the others are",
                "Set `core_charges` in the provider's constructor.",
            )
        return charges

    def _is_an_ion_of(self, molecule: Molecule, charges: Array) -> bool:
        """Whether only the electron count differs: the nuclei repel as these charges do, and all electrons fit."""
        repulsion = molecule.nuclear_repulsion(charges)
        has_these_nuclei = isclose(self.constant_energy, repulsion, rel_tol=1e-6)
        has_room = charges.sum() <= 2 * self.n_basis
        return has_these_nuclei and has_room and (repulsion > 0 or self.offers(GaussianBasis))

    @abstractmethod
    def overlap(self) -> Array:
        """S, (n, n)."""

    @abstractmethod
    def core_hamiltonian(self, spin: int = 0) -> Array:
        """h, (n, n)."""

    @abstractmethod
    def jk(self, densities: Array, *, j: bool = True, k: bool = True, tolerance: float = 0.0) -> JK:
        """Coulomb and exchange matrices of densities (batch, spin, n, n), symmetric or not.

            J[b, σ]_pq = Σ_τ Σ_rs (pq|rs)^στ D[b, τ]_rs        K[b, σ]_pr = Σ_qs (pq|rs)^σσ D[b, σ]_qs

        So F = h + J − K for two spins, and F = h + 2J − K for a closed shell's one. The spin axis must have length 2
        if `spin_dependent`. `tolerance` is the error in an element that the caller can bear; it may be ignored.

        A caller may also pass (spin, n, n), or one matrix, and gets that shape back. For one matrix,
        J_pq = Σ_rs (pq|rs) D_rs and K_pr = Σ_qs (pq|rs) D_qs, so a closed shell's total density has F = h + J − K/2.
        A provider is only ever handed all four axes.
        """

    @abstractmethod
    def eri(self, c1: Array, c2: Array, c3: Array, c4: Array, spins: tuple[int, int] = (0, 0)) -> Array:
        """(pq|rs), in chemists' notation, with p over the columns of c1, q over those of c2, and so on.

        `spins` are those of the pairs pq and rs. A caller may leave out all four matrices, and gets the whole
        (n, n, n, n) in the provider's functions, if that fits in memory. A provider is always handed all four.
        """

    @whole_by_default
    def eri_physicist(self, c1: Array, c2: Array, c3: Array, c4: Array, spins: tuple[int, int] = (0, 0)) -> Array:
        """⟨pq|rs⟩ = (pr|qs). `spins` are those of p and q. With no matrices, it is the whole, as for `eri`."""
        return self.eri(c1, c3, c2, c4, spins).transpose(0, 2, 1, 3)

    @whole_by_default
    def eri_antisymmetrized(self, c1: Array, c2: Array, c3: Array, c4: Array, spin: int = 0) -> Array:
        """⟨pq||rs⟩ = ⟨pq|rs⟩ − ⟨pq|sr⟩, for four orbitals of one spin. With no matrices, it is the whole."""
        direct = self.eri_physicist(c1, c2, c3, c4, (spin, spin))
        exchanged = direct if c3 is c4 else self.eri_physicist(c1, c2, c4, c3, (spin, spin))
        return direct - exchanged.transpose(0, 1, 3, 2)

    def offers(self, capability: type) -> bool:
        """Whether this provider has an optional capability. Override it where that depends on the input."""
        return isinstance(self, capability)

    def require(self, capability: Any, user: str) -> Any:
        """This provider, as one that has the capability; or an `InputError` saying that `user` needs it."""
        if not self.offers(capability):
            raise InputError(
                f"{user} needs {describe(capability)}, which provider {self.name} does not have",
                "Choose a provider that does, such as native.",
            )
        return self
