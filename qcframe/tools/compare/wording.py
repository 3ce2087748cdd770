"""Saying in words how one source's functions differ from another's."""

from collections.abc import Iterable

import numpy as np

from qcframe.data.basis.conventions import Conversion
from qcframe.data.basis.harmonics import LETTERS, component_labels
from qcframe.data.basis.shells import Basis
from qcframe.ground.arrays import Array
from qcframe.tools.compare.differences import Functions
from qcframe.tools.compare.report import Finding
from qcframe.tools.compare.source import Source

_LISTED = 8


def describe(conversion: Conversion, a: Source, b: Source, tolerance: float) -> list[Finding]:
    """`conversion` leads from the functions of a to those of b."""
    names, basis = Functions.of(a.provider).names, a.provider.basis
    factors = conversion.factors[np.argsort(conversion.order)]
    findings = []
    if (conversion.order != np.arange(a.n)).any():
        findings.append(Finding("order", f"The function order differs: in {b.label}, {_order(conversion.order, a)}."))
    if (factors < 0).any():
        flipped = _listing(name for name, sign in _by_kind(np.sign(factors), names, basis) if sign < 0)
        findings.append(Finding("sign", f"In {b.label}, these functions have the opposite sign: {flipped}."))
    if (np.abs(factors**2 - 1) > tolerance).any():
        scaled = [
            (name, size) for name, size in _by_kind(np.abs(factors), names, basis) if abs(size**2 - 1) > tolerance
        ]
        sizes = _listing(f"{name} by {size:.10g}" for name, size in scaled)
        findings.append(Finding("normalisation", f"The normalisation differs: {b.label} scales {sizes}."))
    return findings


def _listing(items: Iterable[str]) -> str:
    texts = list(items)
    return ", ".join(texts[:_LISTED]) + (f" and {len(texts) - _LISTED} more" if len(texts) > _LISTED else "")


def _kinds(basis: Basis) -> list[str]:
    return [LETTERS[shell.l] + part for shell in basis.shells for part in component_labels(shell.l, shell.spherical)]


def _by_kind(values: Array, names: Iterable[str], basis: Basis | None) -> list[tuple[str, float]]:
    """A value for each kind of function, such as dxy, if all of a kind share it; else one for each function."""
    if basis is not None:
        shared = dict(zip(_kinds(basis), values.tolist(), strict=True))
        if np.allclose([shared[kind] for kind in _kinds(basis)], values, rtol=1e-9, atol=0):
            return [(f"every {kind}", value) for kind, value in shared.items()]
    return list(zip(names, values.tolist(), strict=True))


def _order(order: Array, a: Source) -> str:
    basis = a.provider.basis
    if basis is not None:
        patterns: dict[tuple[int, bool], set[tuple[int, ...]]] = {}
        for shell, start in zip(basis.shells, basis.offsets, strict=False):
            pattern = tuple((order[start : start + shell.size] - start).tolist())
            patterns.setdefault((shell.l, shell.spherical), set()).add(pattern)
        single = {kind: found.pop() for kind, found in patterns.items() if len(found) == 1}
        if len(single) == len(patterns) and all(sorted(p) == list(range(len(p))) for p in single.values()):
            return "; ".join(
                f"{LETTERS[kind[0]]} shells run {', '.join(component_labels(*kind)[i] for i in pattern)}"
                for kind, pattern in sorted(single.items())
                if list(pattern) != sorted(pattern)
            )
    names = Functions.of(a.provider).names
    return _listing(f"function {i + 1} is {names[j]}" for i, j in enumerate(order) if i != j)
