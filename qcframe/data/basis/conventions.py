"""How other programs order, sign and normalise the functions of a shell, and the one converter to and from them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from qcframe.data.basis.harmonics import angular_coefficients, component_labels
from qcframe.data.basis.shells import Basis
from qcframe.ground.arrays import Array, frozen


@dataclass(frozen=True)
class Convention:
    """For each angular momentum, a program's functions in its order. Those left out are as in qcframe.

    Cartesian labels are monomials such as "xxy", in any letter order. Spherical ones are "c0", "c1", "s1", ...
    for the cosine-like and sine-like solid harmonics. A leading "-" flips the sign. s and p shells count as Cartesian.

    `norm` concerns Cartesian shells from d up. "unit": each function is normalised. "axial": all share the factor
    that normalises x^l. "radial": only the radial part is normalised, so that ⟨x^l|x^l⟩ = 4π/(2l + 1).
    """

    cartesian: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """The labels of a Cartesian shell's functions, by angular momentum."""
    spherical: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """The same for a spherical shell."""
    norm: Literal["unit", "axial", "radial"] = "unit"
    """How Cartesian functions are normalised."""


@dataclass(frozen=True, eq=False)
class Conversion:
    """Function i of the other program is `factors[i]` times qcframe's function `order[i]`."""

    order: Array
    """qcframe's index of each of the other program's functions."""
    factors: Array
    """Their signs and norms, relative to qcframe's."""

    def export_coefficients(self, coefficients: Array) -> Array:
        """Orbitals (..., function, orbital), as the other program writes them."""
        return coefficients[..., self.order, :] / self.factors[:, None]

    def import_coefficients(self, coefficients: Array) -> Array:
        """The other program's orbitals (..., function, orbital), in qcframe's functions."""
        return (coefficients * self.factors[:, None])[..., np.argsort(self.order), :]

    def export_integrals(self, matrices: Array) -> Array:
        """Operator matrices (..., n, n), as the other program has them."""
        return matrices[..., self.order[:, None], self.order] * np.outer(self.factors, self.factors)

    def import_integrals(self, matrices: Array) -> Array:
        """The other program's operator matrices (..., n, n), in qcframe's functions."""
        back = np.argsort(self.order)
        return (matrices / np.outer(self.factors, self.factors))[..., back[:, None], back]


def convert(basis: Basis, convention: Convention) -> Conversion:
    """The relation between the functions of `basis` and the same shells, in the same order, under `convention`."""
    kinds = [(shell.l, shell.spherical and shell.l > 1) for shell in basis.shells]
    blocks = {kind: _convert_shell(*kind, convention) for kind in set(kinds)}
    order = [start + index for kind, start in zip(kinds, basis.offsets[:-1], strict=True) for index in blocks[kind][0]]
    return Conversion(frozen(order, int), frozen([factor for kind in kinds for factor in blocks[kind][1]]))


def _convert_shell(l: int, spherical: bool, convention: Convention) -> tuple[list[int], Array]:
    ours = [f"s{-m}" if m < 0 else f"c{m}" for m in range(-l, l + 1)] if spherical else list(component_labels(l, False))
    signed = (convention.spherical if spherical else convention.cartesian).get(l, ours)
    labels = [label.lstrip("-") if spherical else "".join(sorted(label.lstrip("-"))) for label in signed]
    if sorted(labels) != sorted(ours):
        raise ValueError(f"a convention lists {list(signed)} for l = {l}, which is not an ordering of {ours}")
    order = [ours.index(label) for label in labels]
    factors = np.array([-1.0 if label.startswith("-") else 1.0 for label in signed])
    if not spherical and l > 1 and convention.norm != "unit":
        factors /= np.diag(angular_coefficients(l, False))[order]
        if convention.norm == "radial":
            factors *= np.sqrt(4 * np.pi / (2 * l + 1))
    return order, factors


_ZERO_FIRST = {l: ("c0", *(f"{part}{m}" for m in range(1, l + 1) for part in "cs")) for l in range(2, 7)}
_MOLDEN_CARTESIAN = {
    2: "xx yy zz xy xz yz",
    3: "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz",
    4: "xxxx yyyy zzzz xxxy xxxz yyyx yyyz zzzx zzzy xxyy xxzz yyzz xxyz yyxz zzxy",
}

CONVENTIONS: Mapping[str, Convention] = {
    "qcframe": Convention(),
    "pyscf": Convention(norm="radial"),
    "molden": Convention({l: tuple(labels.split()) for l, labels in _MOLDEN_CARTESIAN.items()}, _ZERO_FIRST),
    "cca": Convention(norm="axial"),
}
"""Known conventions. "cca" is the Common Component Architecture standard."""
