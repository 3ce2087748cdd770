"""From a stationary state to the lowest minimum that can be found."""

from itertools import islice

import numpy as np

from qcframe.blocks.scf.descent import SECOND_ORDER, Descent
from qcframe.blocks.scf.hessian import hessian_at
from qcframe.blocks.scf.mean_field import State, spin_squared
from qcframe.blocks.scf.other_starts import other_starts
from qcframe.blocks.scf.stability import (
    OPEN_D_OR_F,
    Modes,
    is_hartree_fock,
    is_ordinary,
    is_routine,
    lowest_modes,
    passes_screen,
)
from qcframe.door.context import bookkeeping

_MAX_SADDLES = 20
_SMALL_BASIS, _SMALL_MODEL = 100, 50
_SOFT = 0.1
_HARTREE_FOCK_STARTS, _KOHN_SHAM_STARTS = 16, 4
_ROUGH = {"convergence": 3e-4, "max_iterations": 30}
# Breaking the symmetry gains 5e-5 hartree in O₂ and 0.013 in NO at 1.25 Å, but tenths where a bond comes apart.
_LITTLE_GAIN = 0.02
_SAME_CONFIGURATION = 0.7  # the cosine of the largest angle between two occupied spaces; a swap of orbitals gives 0


def settle(descent: Descent, state: State) -> tuple[State, Modes | None]:
    """The state to report, as the option `stability` asks, and its lowest modes if they were examined."""
    options, context = descent.options, descent.context
    if not descent.converged(state) or options.stability == "off" or context.keep_state:
        return state, None
    if options.stability == "auto" and (options.occupied or is_routine(descent.field, state)):
        return state, None
    if options.stability == "auto" and is_ordinary(descent.field, state) and passes_screen(descent.field, state):
        return state, None
    descent.results.setdefault("first_stationary_energy", state.energy)
    modes = lowest_modes(descent.field, state)
    if options.stability == "check":
        return state, modes
    is_reference = bookkeeping(context).saved.depth > 0
    if modes.unstable and options.stability == "auto" and is_reference and _may_stay(state):
        return _stay_if_little_lower(descent, state, modes)
    return _lowest(descent, state, modes)


def _lowest(descent: Descent, state: State, first_modes: Modes) -> tuple[State, Modes | None]:
    state, modes = _follow_instabilities(descent, state, first_modes)
    if modes and len(modes.values) and (starts := _how_many_starts(descent, state, modes)):
        return _try_other_starts(descent, state, modes, starts)
    return state, modes


def _may_stay(state: State) -> bool:
    """Whoever asks for an unrestricted closed shell wants its symmetry broken."""
    return len(state.orbitals) == 1 or spin_squared(state) > 1e-4


def _stay_if_little_lower(descent: Descent, state: State, modes: Modes) -> tuple[State, Modes | None]:
    """A correlation energy is not stationary in the orbitals, so it has a kink where their symmetry starts to break."""
    descent.resumable = False  # an interrupted run must come back to this choice
    lower, lower_modes = _lowest(descent, state, modes)
    descent.resumable = True
    if state.energy - lower.energy > _LITTLE_GAIN or _least_overlap(state, lower) < _SAME_CONFIGURATION:
        return lower, lower_modes
    descent.results["broken_symmetry_energy"] = lower.energy
    descent.record(state, "symmetric")
    return state, modes


def _least_overlap(first: State, second: State) -> float:
    overlaps = np.broadcast_to(first.orbitals.mT @ second.orbitals, first.spin_fock.shape)
    blocks = (overlap[n > 0][:, n > 0] for overlap, n in zip(overlaps, first.occupations, strict=True))
    return min(np.linalg.svd(block, compute_uv=False).min(initial=1.0) for block in blocks)


def _follow_instabilities(descent: Descent, state: State, modes: Modes | None = None) -> tuple[State, Modes | None]:
    """Go down from each saddle point in turn. Returns the last state and, if it converged, its lowest modes."""
    for remaining in reversed(range(_MAX_SADDLES)):
        if not descent.converged(state):
            return state, None
        modes = modes or lowest_modes(descent.field, state)
        if not modes.unstable or not remaining:
            break
        descent.context.note(
            f"The solution at {state.energy:.8f} is a saddle point (Hessian eigenvalue {modes.values[0]:.2g}): "
            "following it down."
        )
        state, modes = descent.downhill(state, modes.vectors[0]), None
    return state, modes


def _how_many_starts(descent: Descent, state: State, modes: Modes) -> int:
    """Minima compete where the loop stalled or stopped on a saddle point, and in open d and f shells."""
    provider, start = descent.field.provider, descent.context.start
    if descent.options.extra_starts is not None:
        return descent.options.extra_starts
    if provider.n_basis > _SMALL_BASIS or (start and start.converged):  # a neighbouring step has searched already
        return 0
    has_fallen = _is_below(state, descent.results["first_stationary_energy"], modes)
    has_stalled = descent.options.second_order == "auto" and descent.history[-1].step == SECOND_ORDER
    if provider.molecule:
        crowded = not OPEN_D_OR_F.isdisjoint(provider.molecule.nuclear_charges)
    else:  # the elements are unknown, but such shells have soft modes
        crowded = provider.n_basis <= _SMALL_MODEL and modes.values[0] < _SOFT
    if has_fallen or has_stalled or crowded:
        # A functional makes each start dearer, and its energy has fewer minima.
        return _HARTREE_FOCK_STARTS if is_hartree_fock(descent.field) else _KOHN_SHAM_STARTS
    return 0


def _try_other_starts(descent: Descent, state: State, modes: Modes, starts: int) -> tuple[State, Modes]:
    """Move to any lower minimum that other starts lead to, until `starts` of them in a row lead to none."""
    descent.context.note(f"Looking for a minimum below {state.energy:.8f} from {starts} other starts.")
    while lower := _lower_state(descent, state, modes, starts):
        descent.context.note(f"Another start leads lower, to {lower.energy:.6f}: carrying on from there.")
        found, found_modes = _follow_instabilities(descent, descent.downhill(lower))
        if not found_modes:
            descent.context.warn(f"A state at or below {found.energy:.6f} hartree was seen, but did not converge.")
            break
        state, modes = found, found_modes
    return state, modes


def _lower_state(descent: Descent, state: State, modes: Modes, starts: int) -> State | None:
    """The first start to end below `state`. Each is converged only roughly, and its iterations go unreported."""
    context, field = descent.context, descent.field
    scout = Descent(context.aside(), descent.options.model_copy(update=_ROUGH), field)
    scout.resumable = False
    try:
        for done, orbitals in enumerate(islice(other_starts(state, hessian_at(field, state), modes), starts)):
            context.progress("Other starts", done, starts)
            found = scout.downhill(field.evaluate(orbitals, state.occupations))
            if _is_below(found, state.energy, modes):
                return found
        return None
    finally:
        context.progress("Other starts", starts, starts)


def _is_below(state: State, energy: float, modes: Modes) -> bool:
    """By more than drifting along a zero mode would give."""
    return state.energy < energy - modes.zero / 100
