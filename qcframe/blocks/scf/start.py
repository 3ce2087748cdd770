"""From a guess, or from an earlier wavefunction, to the first stationary state."""

import numpy as np

from qcframe.blocks.scf.descent import Descent
from qcframe.blocks.scf.maximum_overlap import MaximumOverlap, excite
from qcframe.blocks.scf.mean_field import MeanField, State
from qcframe.blocks.scf.steering import Steering
from qcframe.data.wavefunction import Wavefunction
from qcframe.door.context import Context
from qcframe.door.interfaces.capabilities import GaussianBasis
from qcframe.door.interfaces.guess import Guess
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array
from qcframe.ground.errors import PluginError

DEFECT = "steering_correction"
"""The array in which a workflow's step hands `Descent.defect` to the next."""

_IDEMPOTENT = 1e-6
_TIE_BREAK = 1e-7


def first_stationary_state(descent: Descent) -> State:
    """What another program would call converged."""
    start, occupied = descent.context.start, descent.options.occupied
    if start and start.orbitals:
        return _carry_on(descent, start, start.orbitals.density())
    if not occupied:
        return _from_guess(descent)
    ground = Descent(descent.context, descent.options.model_copy(update={"occupied": None}), descent.field)
    ground.history, ground.resumable = descent.history, False
    orbitals = excite(descent.field, _from_guess(ground).orbitals, occupied)
    descent.context.note("Moving electrons to the chosen orbitals, where maximum overlap holds them.")
    descent.field = MaximumOverlap(descent.field, orbitals)
    return descent.from_orbitals(orbitals, "occupied")


def _create_guess(context: Context, provider: IntegralProvider) -> Guess:
    """The job's guess, or the best that the provider allows."""
    return context.create("guess", context.job.guess or ("sad" if provider.offers(GaussianBasis) else "smeared"))


def _carry_on(descent: Descent, start: Wavefunction, density: Array) -> State:
    orbitals, keep_state = _natural_orbitals(descent.field, density), descent.context.keep_state
    if keep_state or descent.options.occupied:
        descent.field = MaximumOverlap(descent.field, orbitals)
    if not start.converged and not keep_state:  # an interrupted run
        descent.history, descent.results = list(start.history), dict(start.results)
    if (defect := start.arrays.get(DEFECT)) is not None and len(defect) == len(descent.field.occupations):
        descent.defect = defect
    return descent.from_orbitals(orbitals, "restart", close=keep_state)


def _from_guess(descent: Descent) -> State:
    field, provider, mix = descent.field, descent.field.provider, descent.options.mix_homo_lumo
    guess = _create_guess(descent.context, provider)
    with descent.context.timed("guess"):
        density = np.asarray(guess.density(provider))
    if density.shape != (2, provider.n_basis, provider.n_basis) or not np.isfinite(density).all():
        raise PluginError(f"guess {guess.name} must return finite alpha and beta densities, shaped (2, n, n)")
    density = density.mean(axis=0, keepdims=True) if len(field.occupations) == 1 else density
    if not mix and _is_idempotent(density, provider.overlap()):
        return descent.from_orbitals(_natural_orbitals(field, density), guess.name)
    fock = (Steering.of(field) or field).build(density, descent.loose_tolerance)[1]
    fock = fock.mean(axis=0, keepdims=True) if field.restricted else fock
    # Degenerate orbitals then lie along the axes, the same in every run, and not as rounding happens to mix them.
    orbitals, occupations = field.occupy(fock + np.diag(np.linspace(0, _TIE_BREAK, fock.shape[1])))
    return descent.from_orbitals(_mix_homo_lumo(orbitals, occupations) if mix else orbitals, guess.name)


def _natural_orbitals(field: MeanField, density: Array) -> Array:
    """The eigenvectors of the density, fullest first."""
    density = density.mean(axis=0, keepdims=True) if field.restricted else density
    SX = field.provider.overlap() @ field.X
    return np.linalg.eigh(-SX.T @ density @ SX)[1]


def _mix_homo_lumo(orbitals: Array, occupations: Array) -> Array:
    """Rotate each channel's HOMO by 45° towards its LUMO: forwards for alpha, backwards for beta."""
    mixed = orbitals.copy()
    for C, count, sign in zip(mixed, occupations.sum(axis=1).astype(int), (1, -1), strict=False):
        if 0 < count < len(C):
            C[:, count - 1 : count + 1] @= np.array([[1, -sign], [sign, 1]]) / np.sqrt(2)
    return mixed


def _is_idempotent(density: Array, overlap: Array) -> bool:
    """Whether the density is a determinant's: tr(DS − DSDS) = Σ n (1 − n) vanishes for each spin."""
    DS = density @ overlap
    return bool(np.all(np.abs(np.einsum("spp->s", DS) - np.einsum("spq,sqp->s", DS, DS)) < _IDEMPOTENT))
