"""From a stationary state to the lowest minimum that can be found."""

from qcframe.linalg import Eigenpairs
from qcframe.scf.descent import Descent
from qcframe.scf.hessian import hessian_at
from qcframe.scf.mean_field import State
from qcframe.scf.stability import is_routine, is_unstable, lowest_modes

_MAX_SADDLES = 20


def settle(descent: Descent, state: State) -> tuple[State, Eigenpairs | None]:
    """The state to report, as the option `stability` asks, and its lowest modes if they were examined."""
    options, context = descent.options, descent.context
    if not descent.converged(state) or options.stability == "off" or context.keep_state:
        return state, None
    if options.stability == "auto" and (options.occupied or is_routine(descent.field, state)):
        return state, None
    descent.results.setdefault("first_stationary_energy", state.energy)
    if options.stability == "check":
        return state, lowest_modes(hessian_at(descent.field, state))
    return _follow_instabilities(descent, state)


def _follow_instabilities(descent: Descent, state: State) -> tuple[State, Eigenpairs | None]:
    """Go down from each saddle point in turn. Returns the last state and, if it converged, its lowest modes."""
    for remaining in reversed(range(_MAX_SADDLES)):
        if not descent.converged(state):
            return state, None
        modes = lowest_modes(hessian_at(descent.field, state))
        if not is_unstable(modes) or not remaining:
            break
        descent.context.note(
            f"The solution at {state.energy:.8f} is a saddle point (Hessian eigenvalue {modes.values[0]:.2g}): "
            "following it down."
        )
        state = descent.downhill(state, modes.vectors[0])
    return state, modes
