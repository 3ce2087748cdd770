"""Tell the user what to be wary of in a solution."""

import numpy as np

from qcframe.blocks.scf.descent import Descent
from qcframe.blocks.scf.mean_field import State, spin_squared
from qcframe.blocks.scf.stability import Modes, falls_if_unrestricted
from qcframe.door.interfaces.capabilities import GaussianBasis

_SAME_ENERGY = 1e-8
_NOISE = 3e-5  # an error that rounding can leave in a nearly dependent basis
_CONTAMINATED = 0.1  # of S(S + 1), or for a singlet of 1


def diagnose(descent: Descent, state: State, modes: Modes | None) -> None:
    """Warn, and add to `descent.results`. `modes` are None if stability was not examined."""
    if not descent.converged(state):
        descent.context.warn(
            f"The SCF did not converge: the norm of FD − DF is {state.error:.1e} after {len(descent.history)} "
            f"iterations. {_advice(descent, state)}"
        )
        return
    if modes:
        _report_stability(descent, state, modes)
    _warn_of_spin_contamination(descent, state)
    _warn_of_unbound_electrons(descent, state)


def _advice(descent: Descent, state: State) -> str:
    options = descent.options
    if not descent.stalled:
        return "Raise max_iterations; with a checkpoint, --resume carries on from here."
    if state.error < _NOISE:
        remedy = "set a looser `convergence`, or raise linear_dependence if the basis is diffuse"
    elif options.occupied:
        remedy = 'try accelerators = ["level-shift", "diis"], or check that `occupied` names the orbitals you mean'
    elif options.second_order == "never":
        remedy = 'remove second_order = "never", so that the minimiser can take over'
    else:
        remedy = "try another guess, and check the charge, the multiplicity and the geometry"
    return f"It has stalled, so more iterations will not help: {remedy}."


def _report_stability(descent: Descent, state: State, modes: Modes) -> None:
    warn, results = descent.context.warn, descent.results
    if len(modes.values):
        results["lowest_hessian_eigenvalue"] = float(modes.values[0])
    first = results["first_stationary_energy"]
    if state.energy < first - _SAME_ENERGY:
        warn(
            f"The first stationary solution, at {first:.8f} hartree, is not the lowest: this one lies "
            f"{first - state.energy:.2e} below it, and may have less symmetry. Other programs may print the first"
            + ("." if descent.handed_over else '; stability = "off" reproduces it.')
        )
    if "broken_symmetry_energy" in results:
        warn(
            f"The reference stays on the symmetric solution. One of less symmetry lies only "
            f"{state.energy - results['broken_symmetry_energy']:.1e} hartree lower, and would put kinks in the "
            'correlated energy; stability = "follow" in the reference takes it.'
        )
    elif modes.unstable:
        warn(
            f"The solution is a saddle point, not a minimum (Hessian eigenvalue {modes.values[0]:.2g})."
            + (' stability = "follow" goes on down.' if descent.options.stability == "check" else "")
        )
    if descent.field.restricted:
        results["lower_if_unrestricted"] = falls_if_unrestricted(descent.field, state)
        if results["lower_if_unrestricted"]:
            # Of an open shell this is nearly always true, and no cause for alarm.
            tell = warn if len(state.occupations) == 1 else descent.context.note
            tell("The solution stays restricted, but an unrestricted one (UHF or UKS) would be lower.")


def _warn_of_spin_contamination(descent: Descent, state: State) -> None:
    alpha, beta = descent.field.provider.n_electrons
    spin = abs(alpha - beta) / 2
    pure, found = spin * (spin + 1), spin_squared(state)
    if found - pure > _CONTAMINATED * (pure or 1):
        descent.context.warn(f"Spin contamination: ⟨S²⟩ is {found:.3f}, where a pure spin state has {pure:g}.")


def _warn_of_unbound_electrons(descent: Descent, state: State) -> None:
    if not descent.field.provider.offers(GaussianBasis):
        return  # the zero of a model's energy is arbitrary
    energies = np.einsum("...pi,...pi->...i", state.orbitals, state.spin_fock @ state.orbitals)
    highest = energies[state.occupations > 0].max(initial=0.0)
    if highest > 0:
        descent.context.warn(
            f"An occupied orbital has a positive energy, {highest:.4f} hartree: only the basis holds its electron, "
            "so the results depend strongly on diffuse functions."
        )
