"""Element symbols. They are listed here because the libraries that know them are slow to import."""

_PERIODIC_TABLE = """
H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr
Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir
Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl
Mc Lv Ts Og
"""
SYMBOLS = tuple(_PERIODIC_TABLE.split())
"""The elements' symbols in order, from "H" at index 0."""
_NUMBERS = {name.lower(): number for number, name in enumerate(SYMBOLS, 1)}


def symbol(number: int) -> str:
    """The symbol of the element with this atomic number."""
    return SYMBOLS[number - 1]


def atomic_number(name: str) -> int | None:
    """The atomic number of a symbol in any letter case, or None if there is no such element."""
    return _NUMBERS.get(name.lower())
