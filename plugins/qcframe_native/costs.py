"""What an SCF would spend on J and K by each route, so that the quickest may steer it.

Costs are counted, not timed, so that a job takes the same path in every run. The unit is one floating-point
operation in a matrix product. The counts are within a factor of two of timings on molecules of 20 to 31 atoms.
"""

from functools import cached_property

import numpy as np

from qcframe_native.direct import integral_operations
from qcframe_native.engine import Engine
from qcframe_native.fitting.integrals import NEGLIGIBLE_PAIR, ROUGHLY_NEGLIGIBLE_PAIR, can_store
from qcframe_native.kernels.hermite import BOUND
from qcframe_native.kernels.shapes import hermite_count

_BUILDS_SAVED, _ROUGH_BUILDS = 7, 13
SET_UP = 6e10  # with an allowance for compiling more kernels
_DIRECT_SLOWNESS = 3.0  # for each lane of a vector operation
_INTEGRAL, _SINGLE = 300, 0.8  # a three-centre integral; an operation in single precision, with its increments
_READ, _CALLS = 30, 1.5e9  # an element of a tensor from memory; the setting up of a fitted J
_TYPICAL_THRESHOLD = 1e-7
_POINTS_AN_ATOM, _POINT_SLOWNESS = 250, 3.0


class Costs:
    """Those of the builds that steering does without, and those of the builds that it makes."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # A closed shell has one count, and one density. Orbitals go in blocks, which wastes about 4 in each.
        self._occupied = sum(count + 4 for count in set(engine.molecule.n_electrons))

    @cached_property
    def exact_exchange(self) -> float:
        classes, total = self._engine.classes, 0.0
        for index, ket in enumerate(classes):
            ascending = np.sort(ket.bounds)
            for bra in classes[index:]:
                surviving = 1 - np.searchsorted(ascending, _TYPICAL_THRESHOLD / bra.bounds).mean() / ket.count
                total += surviving * integral_operations(bra, ket) / (2 if bra is ket else 1)
        return _BUILDS_SAVED * _DIRECT_SLOWNESS * self._engine.routines.lanes * total

    @property
    def exact_coulomb(self) -> float:
        count, functions = self._clouds
        return _BUILDS_SAVED * _DIRECT_SLOWNESS * (80 * count**2 + 3 * functions**2) / 2

    def fitted_coulomb(self, n_auxiliary: int) -> float:
        """A shell has about four functions, and ten Hermite functions."""
        count, functions = self._clouds
        return (
            _ROUGH_BUILDS * (_CALLS + _DIRECT_SLOWNESS * n_auxiliary * (80 * count + 20 * functions)) + n_auxiliary**3
        )

    def fitted_exchange(self, n_auxiliary: int) -> float:
        """With a tensor in single precision. It is infinite if that cannot be stored."""
        products = self._products(ROUGHLY_NEGLIGIBLE_PAIR)
        if not can_store(products * n_auxiliary, n_auxiliary, self._engine.resources.memory, rough=True):
            return np.inf
        return products * n_auxiliary * (_INTEGRAL + n_auxiliary) + self.fitted_builds(n_auxiliary)

    def fitted_builds(self, n_auxiliary: int) -> float:
        """In single precision, from a tensor that is there."""
        build = 4 * self._products(ROUGHLY_NEGLIGIBLE_PAIR) + self._engine.basis.size**2
        return _ROUGH_BUILDS * build * self._occupied * n_auxiliary * _SINGLE

    def shared_builds(self, n_auxiliary: int) -> float:
        """J and K from a whole tensor in double precision, with the making of it. Its builds are a third slower."""
        tensor = self._products(NEGLIGIBLE_PAIR) * n_auxiliary
        return tensor * (_INTEGRAL + n_auxiliary + _ROUGH_BUILDS * _READ) + 4 / 3 * self.fitted_builds(n_auxiliary)

    def stores(self, n_auxiliary: int) -> bool:
        """Whether a fitted job keeps its own tensor."""
        return can_store(self._products(NEGLIGIBLE_PAIR) * n_auxiliary, n_auxiliary, self._engine.resources.memory)

    def recomputed_exchange(self, n_auxiliary: int) -> float:
        """What a fitted job would save, if its tensor cannot be stored."""
        n, products = self._engine.basis.size, self._products(NEGLIGIBLE_PAIR)
        per_orbital = 4 * products + n**2 + n * n_auxiliary
        return (_ROUGH_BUILDS - 2) * n_auxiliary * (_INTEGRAL * products + per_orbital * self._occupied)

    @property
    def seminumerical_exchange(self) -> float:
        per_point = 0.0
        for pairs in self._engine.classes:
            shape, strong = pairs.pair_class, int((pairs.primitives[:, BOUND] > 1e-4).sum())
            per_point += strong * (80 + 3 * hermite_count(shape.order) + shape.pattern.size + 2 * shape.size)
        return _ROUGH_BUILDS * _POINT_SLOWNESS * _POINTS_AN_ATOM * self._engine.molecule.n_atoms * per_point

    @cached_property
    def _clouds(self) -> tuple[float, float]:
        """How many matter, and their Hermite functions."""
        strong = [(int((each.records[:, BOUND] > 1e-5).sum()), each.order) for each in self._engine.clouds.clouds]
        return sum(count for count, _ in strong), sum(count * hermite_count(order) for count, order in strong)

    def _products(self, negligible: float) -> int:
        return sum(int((each.bounds > negligible).sum()) * each.pair_class.size for each in self._engine.classes)
