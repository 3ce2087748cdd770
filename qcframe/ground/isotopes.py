"""Masses of atoms, from QCElemental's copy of NIST's table. It is slow to import, so only jobs that weigh atoms do."""

from qcframe.ground import elements
from qcframe.ground.errors import InputError


def isotope_mass(number: int, mass_number: int | None = None) -> float:
    """In daltons. The default is the element's most abundant isotope, or else its longest-lived."""
    from qcelemental import NotAnElementError, periodictable

    symbol = elements.symbol(number)
    try:
        return periodictable.to_mass(symbol if mass_number is None else f"{symbol}{mass_number}")
    except NotAnElementError:
        name = symbol if mass_number is None else f"{symbol}-{mass_number}"
        raise InputError(f"no mass is known for {name}", f"Give it in daltons, as {symbol}(Iso=12.345).") from None
