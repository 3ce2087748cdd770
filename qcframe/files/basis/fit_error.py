"""How much Coulomb and exchange energy a fitting set misses on one atom.

A fit in the Coulomb metric misses (δ|δ) of a cloud's self-repulsion, where δ is the cloud less its fit (Dunlap,
Connolly and Sabin, J. Chem. Phys. 71, 3396 (1979)). On one centre each multipole L is fitted by itself, and

    Rᴸ(δ, δ) = (2L + 1) ∫ Q(r)² r^(−2L − 2) dr        Q(r) = ∫₀ʳ δ(s) s^(L + 2) ds

so the fit is one of least squares. The clouds are those of a model atom, which makes the cost that of a few small
matrices for each element, whatever the molecule.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from math import comb
from typing import Any, NamedTuple

import numpy as np

from qcframe.data.basis.shells import Shell
from qcframe.files.basis.model_atom import RadialGrid, Subshell, occupied_subshells, radial_density
from qcframe.ground.arrays import Array

_BOND_POLARISATION = 0.3


class FitError(NamedTuple):
    """In hartree. Both are positive, though they shift a total energy in opposite directions."""

    coulomb: float
    exchange: float


def fit_error(
    orbital: Sequence[Shell], auxiliary: Sequence[Shell], number: int, core_potential: Mapping[str, Any]
) -> FitError:
    """The errors of E_J = ½ R⁰(ρ, ρ) and E_K = −¼ Σ_abL n_a n_b (l_a L l_b; 0 0 0)² Rᴸ(ab, ab)."""
    grid = RadialGrid([*orbital, *auxiliary])
    subshells = occupied_subshells(grid, orbital, number, core_potential)
    if not subshells:
        return FitError(0.0, 0.0)

    def missed(clouds: Sequence[Array], order: int) -> float:
        return _missed(grid, np.array(clouds), grid.functions(auxiliary, order)[0], order)

    coulomb = missed([radial_density(grid, subshells)], 0) / 2
    coulomb += sum(missed([cloud], order) / 2 for order, cloud in _bond_clouds(grid, subshells).items())
    exchange = 0.0
    for order in range(2 * max(subshell.l for subshell in subshells) + 1):
        pairs = product(subshells, repeat=2)
        weighted = [(a.electrons * b.electrons * _three_j_squared(a.l, order, b.l), a, b) for a, b in pairs]
        if clouds := [np.sqrt(weight) * a.radial * b.radial for weight, a, b in weighted if weight]:
            exchange += missed(clouds, order) / 4
    return FitError(coulomb, exchange)


def _bond_clouds(grid: RadialGrid, subshells: Sequence[Subshell]) -> dict[int, Array]:
    """The dipole and quadrupole that bonds give the outermost electron. A sphere would test only the s functions."""
    radii = [grid.moment_inside(subshell.radial**2, 1)[-1] for subshell in subshells]
    outer, stretch = subshells[int(np.argmax(radii))], _BOND_POLARISATION * grid.r / max(radii)
    return {order: outer.radial**2 * stretch**order / (2 * order + 1) for order in (1, 2)}


def _missed(grid: RadialGrid, clouds: Array, functions: Array, order: int) -> float:
    """Σ Rᴸ(δ, δ) over the clouds."""
    weights = np.sqrt((2 * order + 1) * grid.dr) / grid.r ** (order + 1)
    wanted, offered = (grid.moment_inside(values, order) * weights for values in (clouds, functions))
    if len(offered):
        offered /= np.linalg.norm(offered, axis=1, keepdims=True)
        wanted -= np.linalg.lstsq(offered.T, wanted.T, rcond=1e-6)[0].T @ offered
    return float(np.sum(wanted**2))


def _three_j_squared(a: int, b: int, c: int) -> float:
    """(a b c; 0 0 0)², by Adams's formula."""
    half, odd = divmod(a + b + c, 2)
    if odd or half < max(a, b, c):
        return 0.0
    x, y, z, whole = (comb(2 * n, n) for n in (half - a, half - b, half - c, half))
    return x * y * z / (whole * (2 * half + 1))
