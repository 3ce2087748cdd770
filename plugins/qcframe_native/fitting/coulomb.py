"""The fitted Coulomb matrix, by two passes of the J engine and with no three-index tensor.

    c = V⁻¹ (P|D)        J_μν = Σ_P (μν|P) c_P        E = (D|c) − ½ (c|c)

Eichkorn, Treutler, Öhm, Häser and Ahlrichs, Chem. Phys. Lett. 240, 283 (1995); Neese, J. Comput. Chem. 24, 1740 (2003).
"""

import numpy as np

from qcframe import Array
from qcframe_native.clouds import Charges, Clouds
from qcframe_native.fitting.auxiliary import FittingSet
from qcframe_native.gradients import density_gradient, moving_gradient
from qcframe_native.kernels.hermite import BOUND, PAYLOAD
from qcframe_native.kernels.shapes import hermite_count
from qcframe_native.pairs import Pairs

_MAGNIFICATION = 30  # of an error in (P|D), on its way through V⁻¹


class FittedCoulomb:
    def __init__(self, fitting: FittingSet) -> None:
        self._engine, self._root, functions = fitting.engine, fitting.root, fitting.functions
        self._classes = functions.classes
        self._clouds = [Clouds(p.pair_class.order, p.primitives[:, :PAYLOAD].copy(), p.lanes) for p in self._classes]
        self._expansions = [_dense_expansion(pairs) for pairs in self._classes]
        self._places = [
            _functions_of(pairs, start) for pairs, start in zip(self._classes, functions.starts, strict=False)
        ]

    def __call__(self, density: Array, threshold: float) -> Array:
        clouds = self._engine.clouds
        fitted = self._charges(self._coefficients(clouds.charges(density), threshold))
        return clouds.matrix(self._engine.coulomb_engine.felt(clouds.clouds, fitted, threshold))

    def gradient(self, density: Array, threshold: float) -> Array:
        """E is stationary in c, so only the functions move."""
        electrons = self._engine.clouds.charges(density)
        c = self._coefficients(electrons, threshold / _MAGNIFICATION)
        weights = [c[places] for places in self._places]
        return (
            density_gradient(self._engine, density, self._charges(c), threshold)
            + moving_gradient(self._engine, self._classes, weights, electrons, threshold)
            - moving_gradient(self._engine, self._classes, weights, self._charges(c), 0.0)
        )

    def _coefficients(self, electrons: list[Charges], threshold: float) -> Array:
        potentials = self._engine.coulomb_engine.felt(self._clouds, electrons, threshold / _MAGNIFICATION)
        projections = np.zeros(len(self._root))
        for places, expansion, potential in zip(self._places, self._expansions, potentials, strict=True):
            np.add.at(projections, places, np.einsum("pft,pt->pf", expansion, potential))
        return self._root @ (projections @ self._root)

    def _charges(self, c: Array) -> list[Charges]:
        return [
            Charges(
                clouds, np.einsum("pf,pft->pt", c[places], e), np.abs(c[places]).max(axis=1) * clouds.records[:, BOUND]
            )
            for clouds, places, e in zip(self._clouds, self._places, self._expansions, strict=True)
        ]


def _dense_expansion(pairs: Pairs) -> Array:
    """E as (primitive, function, t)."""
    shape = pairs.pair_class
    dense = np.zeros((len(pairs.primitives), shape.size, hermite_count(shape.order)))
    dense[:, shape.pattern.rows, shape.pattern.hermites] = pairs.primitives[:, PAYLOAD:]
    return dense


def _functions_of(pairs: Pairs, start: int) -> Array:
    """The numbers of each primitive's functions."""
    size, shells = pairs.pair_class.size, np.repeat(np.arange(pairs.count), np.diff(pairs.starts))
    return start + size * shells[:, None] + np.arange(size)
