"""Whether an SCF would be quicker if fitted integrals steered it.

Costs are counted, not timed, so that a job takes the same path in every run. The unit is one floating-point
operation in a matrix product.
"""

from collections.abc import Callable

import numpy as np

from qcframe_native.direct import integral_operations
from qcframe_native.engine import Engine
from qcframe_native.fitting.integrals import NEGLIGIBLE_PAIR, metric_bytes

_BUILDS_SAVED, _FITTED_BUILDS = 7, 13
_SET_UP = 6e10  # with an allowance for compiling more kernels
_DIRECT_SLOWNESS = 3.0  # for each lane of a vector operation
_TYPICAL_THRESHOLD = 1e-7
_MEMORY_SHARE = 0.25


def pays(engine: Engine, count_auxiliary: Callable[[], int | None]) -> bool:
    """`count_auxiliary` gives None if there is no set. It takes time, so it is called only if steering could pay."""
    budget = _saving(engine) - _SET_UP
    if budget <= 0 or (n_auxiliary := count_auxiliary()) is None:
        return False
    # A closed shell has one count, and one density. Orbitals go in blocks, which wastes about 4 in each.
    n, occupied = engine.basis.size, sum(count + 4 for count in set(engine.molecule.n_electrons))
    products = sum(int((each.bounds > NEGLIGIBLE_PAIR).sum()) * each.pair_class.size for each in engine.classes)
    if 8 * products * n_auxiliary + metric_bytes(n_auxiliary) > _MEMORY_SHARE * engine.resources.memory:
        return False
    tensor, build = 2 * products * n_auxiliary**2, (4 * products + n**2) * occupied * n_auxiliary
    return budget > tensor + _FITTED_BUILDS * build


def _saving(engine: Engine) -> float:
    """The cost of the direct builds that steering does without."""
    total = 0.0
    for index, ket in enumerate(engine.classes):
        ascending = np.sort(ket.bounds)
        for bra in engine.classes[index:]:
            surviving = 1 - np.searchsorted(ascending, _TYPICAL_THRESHOLD / bra.bounds).mean() / ket.count
            total += surviving * integral_operations(bra, ket) / (2 if bra is ket else 1)
    return _BUILDS_SAVED * _DIRECT_SLOWNESS * engine.routines.lanes * total
