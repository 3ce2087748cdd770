"""Fields and numbers on a line, as programs and people write them."""

import math
import re

_MINUS_SIGNS = str.maketrans(dict.fromkeys("−‐‑‒–—﹣－", "-"))
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:(?:[edq]|\*\^)([-+]?\d+)|(?<=\d{4})([-+]\d{3}))?", re.I | re.A)
_DECIMAL_COMMA = re.compile(r"[^,.]*\d,\d[^,.]*")


def plain_signs(text: str) -> str:
    """The text with each typographic minus or dash as "-", and no zero-width spaces."""
    return text if text.isascii() else text.translate(_MINUS_SIGNS).replace("\u200b", "")


def split_fields(line: str) -> list[str]:
    """Fields parted by spaces, semicolons or commas. A comma that can only be a decimal one becomes a point."""
    fields = plain_signs(line).replace(";", " ").split()
    with_commas = [field for field in fields if "," in field]
    if len(fields) > 1 and all(_DECIMAL_COMMA.fullmatch(field) for field in with_commas):
        return [field.replace(",", ".") for field in fields]
    return " ".join(fields).replace(",", " ").split()


def parse_number(field: str) -> float | None:
    """A finite number, or None. Exponents may be Fortran's (1D-3, 0.1234-100) or Mathematica's (1*^-3)."""
    match = _NUMBER.fullmatch(plain_signs(field)) if len(field) < 400 else None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}") if match else math.nan
    return value if math.isfinite(value) else None


def parse_integer(field: str) -> int | None:
    """A whole number written without a point, or None."""
    return int(field) if re.fullmatch(r"[-+]?[0-9]{1,18}", field) else None


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 60 else text[:57] + "...")
