"""The fitting functions and their metric."""

import numpy as np

from qcframe import Array, Basis
from qcframe_native.engine import Engine
from qcframe_native.fitting.metric import inverse_root
from qcframe_native.integral_matrix import IntegralMatrix, ProductIndex
from qcframe_native.interaction import COULOMB, Interaction
from qcframe_native.pairs import significant_pairs
from qcframe_native.products import Products
from qcframe_native.working_basis import WorkingBasis

_METRIC_COPIES = 6


class FittingSet:
    """`functions` numbers them, and `root` is M, with its rows in that order."""

    def __init__(self, engine: Engine, auxiliary: Basis, interaction: Interaction = COULOMB) -> None:
        self.engine, self.interaction, routines = engine, interaction, engine.routines
        alone = map(Products.alone, WorkingBasis(engine.molecule, auxiliary, may_grow=False).groups)
        self.functions = ProductIndex(significant_pairs(alone, routines.lanes, engine.resources), routines)
        self.root = self._inverse_root()

    def _inverse_root(self) -> Array:
        """It is triangular in the order of the kernels' columns."""
        integrals = IntegralMatrix(self.functions, self.functions, self.engine.routines, 0.0, self.interaction)
        rows = self.engine.resources.map(lambda pairs, _: integrals.rows(pairs), self.functions.pair_spans(256))
        filled = integrals.column_products >= 0
        order = integrals.column_products[filled]
        return inverse_root(np.concatenate(rows[::-1])[order][:, filled])[np.argsort(order)]


def metric_bytes(size: int) -> int:
    return 8 * _METRIC_COPIES * size**2
