"""The short forms of `jk` and `eri`, which every provider is given so that none has to write them."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from inspect import getattr_static, isfunction
from typing import Any

import numpy as np

from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError

_WHOLE_TENSORS = {"eri": 1, "eri_physicist": 1, "eri_antisymmetrized": 2}  # how many each method holds at once


def add_short_forms(provider_class: type) -> None:
    """Wrap the class's own methods, and those that it has from a mixin. Calls in the long form pass straight on."""
    for name in ("jk", *_WHOLE_TENSORS):
        method = getattr_static(provider_class, name)
        if isfunction(method) and method.__globals__ is not globals() and not hasattr(method, "__isabstractmethod__"):
            setattr(provider_class, name, on_any_density(method) if name == "jk" else whole_by_default(method, name))


def on_any_density(jk: Callable[..., Any]) -> Callable[..., Any]:
    """A method `jk` that also takes (n, n) and (spin, n, n), and answers in the same shape."""

    @wraps(jk)
    def method(provider: Any, densities: Array, *arguments: Any, **options: Any) -> Any:
        if getattr(densities, "ndim", None) == 4:
            return jk(provider, densities, *arguments, **options)
        densities = np.asarray(densities)
        built = jk(provider, _as_batch(provider, densities), *arguments, **options)
        return built._make(matrices.reshape(densities.shape) for matrices in built)

    return method


def whole_by_default(eri: Callable[..., Array], name: str = "") -> Callable[..., Array]:
    """A method of four sets of orbitals that, given none, takes the provider's own functions for each."""
    tensors = _WHOLE_TENSORS[name or eri.__name__]

    @wraps(eri)
    def method(provider: Any, *orbitals: Any, **options: Any) -> Array:
        if not orbitals and options.keys() <= {"spins", "spin"}:
            n = int(provider.n_basis)
            provider.context.resources.require_memory(
                8 * tensors * n**4, f"the whole tensor of integrals over {n} functions", "pass four sets of orbitals"
            )
            orbitals = (np.eye(n),) * 4
        return eri(provider, *orbitals, **options)

    return method


def _as_batch(provider: Any, densities: Array) -> Array:
    n = provider.n_basis
    if densities.dtype.kind not in "biuf":
        raise InputError(f"jk takes real densities, not {densities.dtype}", "Pass real and imaginary parts in turn.")
    if densities.shape[-2:] != (n, n) or densities.ndim > 4 or densities.shape[-3:-2] not in ((), (1,), (2,)):
        raise InputError(
            f"jk was given an array of shape {densities.shape}",
            f"Give ({n}, {n}), (spin, {n}, {n}) with one spin or two, or (batch, spin, {n}, {n}).",
        )
    batch = np.array(densities, float, order="C", ndmin=4)
    if provider.spin_dependent and batch.shape[1] != 2:
        raise InputError(
            f"provider {provider.name} has different integrals for each spin", f"Give both densities, as (2, {n}, {n})."
        )
    return batch
