"""A fitting set generated from an atom's shells (Stoychev, Auer and Neese, J. Chem. Theory Comput. 13, 554 (2017))."""

from collections.abc import Sequence
from typing import Any

from qcframe.data.basis.harmonics import MAX_L
from qcframe.data.basis.shells import Shell
from qcframe.files.basis.cache import remembered


def generated_shells(orbital: Sequence[Shell], number: int) -> list[Shell]:
    """Even-tempered series that span the products of the orbital shells."""
    contractions = [(shell.l, shell.exponents, shell.coefficients) for shell in orbital]
    # The method needs every l up to the highest. And with no p shell, it would leave nothing to fit bonds with.
    present, outermost = {shell.l for shell in orbital}, min(min(shell.exponents) for shell in orbital)
    contractions += [(l, (2 * outermost,), (1.0,)) for l in range(max(*present, 1) + 1) if l not in present]
    return [Shell(0, l, (exponent,)) for l, exponent in remembered(_autoaux, number, contractions) if l <= MAX_L]


def _autoaux(number: int, contractions: list[tuple[int, Any, Any]]) -> list[tuple[int, float]]:
    from basis_set_exchange.manip import autoaux_basis

    shells = [
        {
            "function_type": "gto",
            "region": "",
            "angular_momentum": [l],
            "exponents": [f"{exponent:.16e}" for exponent in exponents],
            "coefficients": [[f"{coefficient:.16e}" for coefficient in coefficients]],
        }
        for l, exponents, coefficients in contractions
    ]
    unnamed = {"name": "", "version": "", "revision_description": ""}
    generated = autoaux_basis(unnamed | {"elements": {str(number): {"electron_shells": shells}}})
    (element,) = generated["elements"].values()
    return [(shell["angular_momentum"][0], float(shell["exponents"][0])) for shell in element["electron_shells"]]
