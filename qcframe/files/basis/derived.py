"""Sets that are defined by a rule from others. Each function gives None for a name that is not of its kind."""

import re

from qcframe.files.basis.entries import Block, Entry, Find, primitives

_MONTHS = ("jul", "jun", "may", "apr", "mar", "feb")
_CARDINALS = {"d": 2, "t": 3, "q": 4, "5": 5, "6": 6}
_ARGON = 18


def calendar(spelling: str, number: int, find: Find) -> Entry | None:
    """From aug-, jul- drops the diffuse shells of H and He, and each earlier month one more of the others', from the
    highest l down. maug- is the last, with s and p left (Papajak et al., J. Chem. Theory Comput. 7, 3027 (2011)).
    """
    if not (match := re.fullmatch(rf"({'|'.join(_MONTHS)}|maug)(ccp(?:w?c)?v\(?([dtq56]).+)", spelling)):
        return None
    month, parent, most = match[1], match[2], _CARDINALS[match[3]] - 1
    dropped = most if month == "maug" else _MONTHS.index(month)
    plain, augmented = find(parent), find(f"aug{parent}")
    if not plain or not augmented or dropped > most:
        return None
    highest = augmented.highest_l - dropped if number > 2 else -1
    blocks = [
        block if (l := block["angular_momentum"][0]) <= highest else _no_more_diffuse_than(block, plain.exponents(l)[0])
        for block in (augmented.blocks if plain.blocks else ())
    ]
    name = month + "-cc-" + augmented.name.partition("cc-")[2]
    return augmented.derived(name, [block for block in blocks if block["coefficients"]])


def _no_more_diffuse_than(block: Block, smallest: float) -> Block:
    is_diffuse = [float(exponent) < 0.99 * smallest for exponent in block["exponents"]]  # the digits given may differ
    kept = [
        column
        for column in block["coefficients"]
        if not any(diffuse and float(c) for diffuse, c in zip(is_diffuse, column, strict=True))
    ]
    return {**block, "coefficients": kept}


def minimally_augmented(spelling: str, number: int, find: Find) -> Entry | None:
    """ma-def2 adds, on all but H, an s and a p shell at a third of the smallest exponent of each.

    Zheng, Xu and Truhlar, Theor. Chem. Acc. 128, 295 (2011).
    """
    if not re.fullmatch(r"madef2(sv\(p\)|svp|[tq]zvpp?)", spelling) or not (plain := find(spelling[2:])):
        return None
    added = [(l, exponent / 3) for l in (0, 1) for exponent in plain.exponents(l)[:1] if number > 1]
    return plain.derived(f"ma-{plain.name}", plain.blocks + primitives(added))


def without_a_core(spelling: str, number: int, find: Find) -> Entry | None:
    """H and He have no core to correlate, so a core-valence set stands for its valence set there."""
    valence = re.sub(r"(?<=ccp)w?c(?=v[dtq56]z)", "", spelling)
    return find(valence) if number <= 2 and valence != spelling else None


def double_zeta_jk(spelling: str, number: int, find: Find) -> Entry | None:
    """cc-pVDZ-JKFIT is cc-pVTZ-JKFIT less its highest l, as in Molpro, Psi4 and PySCF."""
    if spelling != "ccpvdzjkfit" or not (triple := find("cc-pVTZ-JKFIT")):
        return None
    return triple.derived("cc-pVDZ-JKFIT", [b for b in triple.blocks if b["angular_momentum"] != [triple.highest_l]])


def augmented_jk(spelling: str, number: int, find: Find) -> Entry | None:
    """aug-cc-pVXZ-JKFIT, as in Psi4 and PySCF: each l gains the next exponent of its series, or a lone one's 2/5.

    Past Ar their sets follow no such rule.
    """
    if not re.fullmatch(r"augccpv[dtq5]zjkfit", spelling) or not (plain := find(spelling[3:])):
        return None
    series = [plain.exponents(l) for l in range(plain.highest_l + 1)]
    added = [(l, a[0] ** 2 / a[1] if len(a) > 1 else a[0] / 2.5) for l, a in enumerate(series)]
    return plain.derived(f"aug-{plain.name}", plain.blocks + primitives(added) if number <= _ARGON else [])


RULES = (calendar, minimally_augmented, double_zeta_jk, augmented_jk)
