"""Named sets from basis_set_exchange. It is slow to import, so its answers are kept in the user's cache."""

import re
from collections.abc import Mapping
from typing import Any

from qcframe.basis.cache import remembered
from qcframe.errors import InputError, suggest
from qcframe.formats.fields import plain_signs, quoted

# Any 6-31G or 6-311G(heavy,light) is the plain set plus polarisation shells: Frisch, Pople and Binkley, J. Chem. Phys.
# 80, 3265 (1984). The library has only some combinations, but every shell is in one of them.
_POPLE = re.compile(r"6(311?)(\+{0,2})g\(([23]?)d(f?)(?:,([23]?)(p)(d?))?\)")
_SEVERAL_SHELLS_FROM = {"2": "6-311++G(2d,2p)", "3": "6-311++G(3df,3pd)"}
_LAST_COMPOSED_ELEMENT = 18
_FIRST_WITH_DEF2_ECP = 37


def published_element(name: str, number: int) -> dict[str, Any]:
    """The set's `name`, `version` and `role`, and its `element` entry: empty if it lacks the element."""
    return remembered(_look_up_element, _spelling(name), number, typed=name)


def fitting_basis_name(name: str) -> str | None:
    """The JK-fitting set that basis_set_exchange pairs with a named basis, or None."""
    return remembered(_look_up_fitting, _spelling(name))


def _spelling(name: str) -> str:
    """What all spellings of one set share. Brackets stay, for def2-SV(P) is not def2-SVP."""
    letters = re.sub(r"[-\s_]", "", plain_signs(name).lower().replace("∗", "*").replace("_p_", "(p)"))
    letters = re.sub(r"(?<=[\d+]g)(?:\(d,p\)|ss$|dp$)", "**", letters)
    return re.sub(r"(?<=[\d+]g)(?:\(d\)|s$|d$)", "*", letters)


def _catalogue() -> dict[str, Mapping[str, Any]]:
    import basis_set_exchange

    return {_spelling(entry["display_name"]): entry for entry in basis_set_exchange.get_metadata().values()}


def _look_up_fitting(spelling: str) -> str | None:
    return _catalogue().get(spelling, {}).get("auxiliaries", {}).get("jkfit")


def _look_up_element(spelling: str, number: int, typed: str) -> dict[str, Any]:
    catalogue = _catalogue()
    if spelling not in catalogue:
        if pople := _POPLE.fullmatch(spelling):
            return _compose_pople(pople, number)
        names = [entry["display_name"] for entry in catalogue.values()]
        remedy = _suggestion(typed, names) or "`bse list-basis-sets` shows the names; or give a basis file."
        raise InputError(f"there is no basis set named {quoted(typed)}", remedy)
    entry = catalogue[spelling]
    element = _element(entry["display_name"], number)
    if element and spelling in ("def2mtzvp", "def2mtzvpp") and number >= _FIRST_WITH_DEF2_ECP:
        element |= _element("def2-ECP", number)  # the library files these valence sets without their potentials
    return {
        "name": entry["display_name"],
        "version": entry["latest_version"],
        "role": entry["role"],
        "element": element,
    }


def _suggestion(typed: str, names: list[str]) -> str:
    """Names one letter away come first: among hundreds of like names, a general likeness misleads."""
    wanted = _spelling(typed)
    close = [
        name
        for name in names
        if len(other := _spelling(name)) == len(wanted) and sum(a != b for a, b in zip(other, wanted, strict=True)) == 1
    ]
    return f"Did you mean {' or '.join(map(repr, close))}?" if 0 < len(close) <= 4 else suggest(typed[:80], names)


def _element(name: str, number: int) -> dict[str, Any]:
    import basis_set_exchange

    try:
        element = basis_set_exchange.get_basis(name, elements=[number])["elements"][str(number)]
    except KeyError:
        return {}
    return {key: value for key, value in element.items() if key != "references"}


def _compose_pople(match: re.Match[str], number: int) -> dict[str, Any]:
    valence, diffuse, d_count, f, p_count, p, d = match.groups("")
    wanted = {2: d_count, **({3: "3"} if f else {})} if number > 2 else {1: p_count, **({2: "3"} if d else {})}
    plain = f"6-{valence}{diffuse}G"
    shells = _element(plain, number).get("electron_shells") if number <= _LAST_COMPOSED_ELEMENT else None
    if shells and (number > 2 or p):
        for l, count in wanted.items():
            donor = _element(_SEVERAL_SHELLS_FROM.get(count, f"6-{valence}G**"), number).get("electron_shells", [])
            added = [shell for shell in donor if shell["angular_momentum"] == [l]]
            shells = shells + added if shells and added else None
    name = plain + match[0][match[0].index("(") :]
    return {"name": name, "version": "", "role": "orbital", "element": {"electron_shells": shells} if shells else {}}
