"""From the name that a person types to a functional."""

import re
from collections.abc import Iterable
from importlib.util import find_spec

from qcframe import Choice, Context, Functional, InputError, suggest

_LIBXC = "libxc"


def create_functional(context: Context, choice: Choice, other_names: Iterable[str] = ()) -> Functional:
    """The registered functional of this name, however it is spelt; or else Libxc's."""
    names = context.registry.names("functional")
    if choice.name.lower() in names:
        return context.create("functional", choice)
    if spelt_otherwise := [name for name in names if letters(name) == letters(choice.name)]:
        return context.create("functional", {"name": spelt_otherwise[0], **choice.options})
    remedy = suggest(choice.name, [*names, *other_names])
    if _LIBXC not in names or not find_spec("pyscf"):
        remedy += " For the functionals of Libxc: pip install 'qcframe[pyscf]'"
        raise InputError(f"there is no functional named {choice.name!r}", remedy.strip())
    try:
        return context.create("functional", {"name": _LIBXC, **choice.options, "code": choice.name})
    except InputError as error:
        if error.cause.startswith("there is no") and (remedy.startswith("Did") or not error.remedy):
            error.remedy = remedy
        raise


def letters(name: str) -> str:
    """What is left of a name without its case and punctuation: CAM-B3LYP, camb3lyp and cam_b3lyp are one."""
    return re.sub(r"[-_ ()]", "", name.lower().replace("ω", "w").replace("²", "2"))
