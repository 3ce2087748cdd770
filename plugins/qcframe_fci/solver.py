"""The fci solver."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveInt

import qcframe
from qcframe import Array, Choice, HistoryEntry, InputError, IntegralProvider, Solver, Wavefunction
from qcframe.integrals import ActiveOption, ActiveSpace, FrozenOption
from qcframe.linalg import Eigenpairs
from qcframe.scf import embed, orthogonalizer
from qcframe_fci.integrals import Integrals, matched_spins, ordered_coefficients
from qcframe_fci.size import subspace_size
from qcframe_fci.space import DeterminantSpace
from qcframe_fci.spin import count_states

_WELL_CONDITIONED = 1e4  # the condition number of an overlap whose inverse square root costs no precision
_NEAR_IN_ENERGY = 0.15  # hartree between determinants, within which correlation may reorder two spin states
_ROUGH_CONVERGENCE = 1e-3


class FCI(Solver):
    """Full configuration interaction: the exact lowest states in all orbitals, or in an active space.

    Davidson's method on a basis of determinants, as in Knowles and Handy, Chem. Phys. Lett. 111, 315 (1984).
    """

    name = "fci"
    takes_terms = True

    class Options(qcframe.Options):
        states: int = Field(1, ge=1, le=200, description="How many of the lowest states to find.")
        multiplicity: PositiveInt | Literal["any"] | None = Field(
            None, description="2S + 1 of the states, or \"any\" for all from the job's up. Default: the job's."
        )
        frozen: FrozenOption = 0
        active: ActiveOption = None
        reference: Choice | None = Field(
            None,
            description="The solver that gives the orbitals. Default: rhf or rohf; uhf for unrestricted integrals.",
        )
        convergence: float = Field(1e-6, ge=1e-11, le=1e-2, description="The largest norm of HC − EC at convergence.")
        max_iterations: int = Field(300, ge=1, description="The most Davidson iterations.")

    def check(self, provider: IntegralProvider) -> None:
        space = ActiveSpace.choose(provider, self.options.frozen, self.options.active)
        self._subspace_size(provider, space)
        if isinstance(self.options.multiplicity, int) or not provider.spin_dependent:
            self._multiplicity(provider, space, spin_free=True)
        self.context.solver(provider, self._reference(provider))

    def solve(self, provider: IntegralProvider) -> Wavefunction:
        reference = self.context.reference(provider, self._reference(provider))
        if reference.orbitals is None:
            raise InputError("the reference of fci gave no orbitals", "Use rhf, rohf or uhf.")
        provider = embed(provider, reference, self._reference(provider))
        coefficients = ordered_coefficients(provider, reference.orbitals, self.options.frozen)
        space = ActiveSpace.choose(provider, self.options.frozen, self.options.active, coefficients.shape[2])
        with self.context.timed("correlation"):
            determinants = DeterminantSpace(len(space.active), space.n_electrons(provider))
            integrals, orbital_kind = _best_integrals(provider, space, coefficients, determinants)
            history = list(reference.history)
            states = determinants.lowest_states(
                integrals,
                self.options.states,
                self._multiplicity(provider, space, integrals.spin_free),
                self.context.resources,
                tolerance=self.options.convergence,
                max_iterations=self.options.max_iterations,
                max_vectors=self._subspace_size(provider, space),
                monitor=self._recorder(history, integrals.constant),
            )
            results, arrays = _describe(states, determinants, integrals, coefficients[:, :, list(space.frozen)])
            if self.options.multiplicity is None and integrals.spin_free and states.converged:
                self._warn_of_higher_spin(provider, space, integrals, determinants, states.values[0])
        orbitals_matter = len(space.active) < coefficients.shape[2] or self.context.job.terms
        return Wavefunction(
            {**reference.energy_terms, "correlation": results["energies"][0] - reference.energy},
            reference.orbitals,
            density=arrays["densities"][0],
            converged=states.converged and (reference.converged or not orbitals_matter),
            s_squared=results["s_squared"][0],
            history=tuple(history),
            results={
                "reference_energy": reference.energy,
                "n_frozen": len(space.frozen),
                "n_active": len(space.active),
                "ci_orbitals": orbital_kind,
                **results,
            },
            arrays=arrays,
        )

    def _reference(self, provider: IntegralProvider) -> Choice | dict[str, str]:
        restricted = "rhf" if provider.n_electrons[0] == provider.n_electrons[1] else "rohf"
        name = "uhf" if provider.spin_dependent else restricted
        orbitals_matter = self.options.frozen or self.options.active or self.context.job.terms
        return self.options.reference or {"name": name, "stability": "auto" if orbitals_matter else "off"}

    def _warn_of_higher_spin(
        self, provider: IntegralProvider, space: ActiveSpace, integrals: Integrals, own: DeterminantSpace, lowest: float
    ) -> None:
        """The job's multiplicity is often only a default. A rough search gives an upper bound on the higher spins."""
        more, fewer = sorted(space.n_electrons(provider), reverse=True)
        if not fewer or more == len(space.active):
            return
        flipped = DeterminantSpace(len(space.active), (more + 1, fewer - 1))
        if flipped.diagonal(integrals).min() > own.diagonal(integrals).min() + _NEAR_IN_ENERGY:
            return
        settings = {"tolerance": _ROUGH_CONVERGENCE, "max_vectors": self._subspace_size(provider, space)}
        gain = lowest - flipped.lowest_states(integrals, 1, None, self.context.resources, **settings).values[0]
        if gain > 1e-6:
            self.context.warn(
                f"This is the lowest state of multiplicity {more - fewer + 1}, but one of higher spin lies about "
                f'{gain:.2g} hartree lower. The option multiplicity = "any" of fci finds it.'
            )

    def _subspace_size(self, provider: IntegralProvider, space: ActiveSpace) -> int:
        if not space.active:
            raise InputError("every orbital is frozen, so fci has none to work in", "Freeze fewer.")
        electrons = space.n_electrons(provider)
        return subspace_size(len(space.active), electrons, self.options.states, self.context.resources)

    def _multiplicity(self, provider: IntegralProvider, space: ActiveSpace, spin_free: bool) -> int | None:
        """That of the states to find, or None for any; refused if there are too few such states."""
        alpha, beta = electrons = space.n_electrons(provider)
        asked = self.options.multiplicity
        if isinstance(asked, int) and not spin_free:
            raise InputError(
                "the alpha and beta orbitals span different spaces, so no state has a pure multiplicity",
                "Leave out `multiplicity`.",
            )
        multiplicity = None if asked == "any" or not spin_free else asked or abs(alpha - beta) + 1
        available = count_states(len(space.active), electrons, multiplicity)
        if available < self.options.states:
            raise InputError(
                f"{alpha} alpha and {beta} beta electrons in {len(space.active)} orbitals have {available or 'no'} "
                f"states{f' of multiplicity {multiplicity}' if multiplicity else ''}",
                f"Ask for at most {available}." if available else "Change `multiplicity`, or that of the job.",
            )
        return multiplicity

    def _recorder(self, history: list[HistoryEntry], constant: float) -> Callable[[Eigenpairs], None]:
        last = time.perf_counter()

        def record(states: Eigenpairs) -> None:
            nonlocal last
            seconds, last = time.perf_counter() - last, time.perf_counter()
            energy, error = constant + float(states.values[0]), float(states.residuals.max())
            history.append(HistoryEntry(history[-1].number + 1 if history else 1, energy, error, seconds, "davidson"))
            self.context.iteration_done(history[-1])

        return record


def _best_integrals(
    provider: IntegralProvider, space: ActiveSpace, coefficients: Array, determinants: DeterminantSpace
) -> tuple[Integrals, str]:
    """The integrals in the orbitals that suit Davidson's method, and a word for those orbitals.

    When all orbitals are active any will do. Those with the lowest determinant make H nearest to diagonal, and for
    strong repulsion, as in a Hubbard model, they are the sites.
    """
    integrals = Integrals.transform(provider, space, coefficients)
    if provider.spin_dependent:
        return matched_spins(provider, space, coefficients, integrals), "reference"
    if len(space.active) == provider.n_basis and np.linalg.cond(provider.overlap()) < _WELL_CONDITIONED:
        local = Integrals.transform(provider, space, orthogonalizer(provider.overlap())[None])
        if determinants.diagonal(local).min() < determinants.diagonal(integrals).min() - 1e-6:
            return local, "orthogonalized basis"
    return integrals, "reference"


def _describe(
    states: Eigenpairs, determinants: DeterminantSpace, integrals: Integrals, frozen: Array
) -> tuple[dict[str, Any], dict[str, Array]]:
    """What is small enough for the JSON, and what is not."""
    vectors = [c * np.sign(c[np.abs(c).argmax()]) for c in states.vectors]
    gamma = np.stack([determinants.densities(c) for c in vectors])
    spin_free = integrals.spin_free
    results = {
        "n_determinants": len(vectors[0]),
        "energies": (integrals.constant + states.values).tolist(),
        "s_squared": [max(float(c @ determinants.spin.squared(c)), 0.0) if spin_free else None for c in vectors],
        "natural_occupations": np.linalg.eigvalsh(gamma[0].sum(axis=0))[::-1] if spin_free else None,
        "leading_determinants": [
            {"state": number, **each}
            for number, c in enumerate(vectors, 1)
            for each in determinants.leading_determinants(c)
        ],
    }
    arrays = {
        "ci_vectors": np.reshape(vectors, (len(vectors), *determinants.shape)),
        "active_orbitals": np.array(integrals.orbitals),
        "densities": frozen @ frozen.mT + integrals.orbitals @ gamma @ integrals.orbitals.mT,
    }
    return results, arrays
