"""The Pople sets that the library lacks. Each is a plain set plus diffuse and polarisation shells, and every such
shell is in one of the library's sets (Frisch, Pople and Binkley, J. Chem. Phys. 80, 3265 (1984)).
"""

import re

from qcframe.files.basis.entries import Block, Entry, Find

_POLARISED = re.compile(r"6(311?)(\+{0,2})g\(([23]?)d(f?)(?:,([23]?)(p)(d?))?\)")
_SEVERAL_SHELLS_FROM = {"2": "6-311++G(2d,2p)", "3": "6-311++G(3df,3pd)"}
_NEON, _ARGON = 10, 18


def polarised(spelling: str, number: int, find: Find) -> Entry | None:
    """Any 6-31G or 6-311G(heavy,light)."""
    if not (match := _POLARISED.fullmatch(spelling)):
        return None
    valence, diffuse, d_count, f, p_count, p, d = match.groups("")
    wanted = {2: d_count, **({3: "3"} if f else {})} if number > 2 else {1: p_count, **({2: "3"} if d else {})}
    plain = f"6-{valence}{diffuse}G"
    parts = [_blocks(find, plain)] if number <= _ARGON else [[]]
    if number > 2 or p:
        parts += [_blocks(find, _SEVERAL_SHELLS_FROM.get(count, f"6-{valence}G**"), l) for l, count in wanted.items()]
    return _joined(plain + spelling[spelling.index("(") :], parts)


def split_valence(spelling: str, number: int, find: Find) -> Entry | None:
    """3-21G with the diffuse shells of 6-31++G, and for `*` the d shell of 6-31G* on Na to Ar alone.

    Pietro et al., J. Am. Chem. Soc. 104, 5039 (1982); Clark et al., J. Comput. Chem. 4, 294 (1983).
    """
    if not (match := re.fullmatch(r"321(\+{0,2})g(\*?)", spelling)):
        return None
    diffuse, star = match.groups()
    parts = [_blocks(find, "3-21G")]
    if (diffuse and number > 2) or (diffuse == "++" and number == 1):
        plain = [block["exponents"] for block in _blocks(find, "6-31G")]
        parts.append([block for block in _blocks(find, "6-31++G") if block["exponents"] not in plain])
    if star and _NEON < number <= _ARGON:
        parts.append(_blocks(find, "6-31G*", 2))
    return _joined(f"3-21{diffuse}G{star}", parts)


def minimal(spelling: str, number: int, find: Find) -> Entry | None:
    """STO-3G* adds nothing before Na."""
    return find("STO-3G") if spelling == "sto3g*" and number <= _NEON else None


def _blocks(find: Find, name: str, l: int | None = None) -> list[Block]:
    found = find(name)
    return [block for block in (found.blocks if found else ()) if l is None or block["angular_momentum"] == [l]]


def _joined(name: str, parts: list[list[Block]]) -> Entry:
    """The set lacks the element if any part does."""
    return Entry(name).derived(name, [block for part in parts for block in part] if all(parts) else [])


RULES = (polarised, split_valence, minimal)
