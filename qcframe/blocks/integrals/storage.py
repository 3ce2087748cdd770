"""Integrals as the named arrays that a checkpoint holds."""

from collections.abc import Mapping
from contextlib import suppress
from math import comb, prod

import numpy as np

from qcframe.blocks.integrals.hamiltonian import Hamiltonian, collect_integrals, packed_bytes
from qcframe.data.basis.harmonics import cartesian_powers
from qcframe.door.interfaces.capabilities import Multipoles
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError
from qcframe.ground.resources import Resources

_ERI_NAMES = {1: ("eri",), 2: ("eri_aa", "eri_bb", "eri_ab")}
_MOMENT_NAMES = ("overlap", "dipole", "second_moment")


def check_storable(provider: IntegralProvider, resources: Resources) -> None:
    """Refuse a job whose integrals would not fit in memory, before it starts."""
    size = packed_bytes(provider.n_basis, provider.spin_dependent)
    resources.require_memory(1.5 * size, "storing the integrals", "turn off store_integrals")


def stored_arrays(provider: IntegralProvider, resources: Resources) -> dict[str, Array]:
    """The datasets of the /integrals group of a checkpoint."""
    check_storable(provider, resources)
    hamiltonian = collect_integrals(provider)
    arrays = {
        "n_electrons": np.array(hamiltonian.n_electrons),
        "constant_energy": np.array(hamiltonian.constant_energy),
        "overlap": provider.overlap(),
        "core_hamiltonian": hamiltonian.core,
        **dict(zip(_ERI_NAMES[len(hamiltonian.core)], hamiltonian.two_electron, strict=True)),
    }
    with suppress(InputError):
        arrays["core_charges"] = np.asarray(provider.core_charges, float)
    if provider.offers(Multipoles):
        for order, name in enumerate(_MOMENT_NAMES[1:], 1):
            try:
                arrays[name] = provider.require(Multipoles, "storing").multipoles(order)
            except InputError:
                break
    return arrays


def restore_arrays(arrays: Mapping[str, Array]) -> tuple[Hamiltonian, list[Array]]:
    """The Hamiltonian in a checkpoint's arrays, and its multipole integrals by order from 0."""
    core, (alpha, beta) = arrays["core_hamiltonian"], map(int, arrays["n_electrons"])
    blocks = tuple(arrays[name] for name in _ERI_NAMES[len(core)])
    hamiltonian = Hamiltonian((alpha, beta), float(arrays["constant_energy"]), core, blocks, arrays["overlap"])
    return hamiltonian, [arrays[name].reshape(-1, *core.shape[1:]) for name in _MOMENT_NAMES if name in arrays]


def shifted_multipoles(moments: list[Array], order: int, origin: Array | None) -> Array:
    """`Multipoles.multipoles`, by the binomial theorem, from the integrals about zero of each order from 0."""
    if not 0 <= order < len(moments):
        raise InputError(f"the provider has multipole integrals up to order {len(moments) - 1}, not {order}")
    shift = np.zeros(3) if origin is None else -np.asarray(origin, float)
    result = np.zeros(moments[order].shape)
    for total, powers in zip(result, cartesian_powers(order), strict=True):
        for lower in range(order + 1):
            for matrix, kept in zip(moments[lower], cartesian_powers(lower), strict=True):
                factors = [comb(n, m) * d ** max(n - m, 0) for n, m, d in zip(powers, kept, shift, strict=True)]
                total += prod(factors) * matrix
    return result
