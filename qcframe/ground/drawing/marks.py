"""SVG for text, lines, dots and sticks. Points are rows of x and y in pixels, and text is escaped here."""

from html import escape

import numpy as np

from qcframe.ground.arrays import Array

FONT_SIZE = 13
CHARACTER_WIDTH = 7.6  # of a digit in the widest of the usual sans-serif fonts
_COLUMNS_PER_PIXEL = 2


def as_text(words: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return escape("".join(character if character.isprintable() else " " for character in words))


def text(x: float, y: float, words: str, anchor: str = "middle", *, room: float = np.inf, turned: bool = False) -> str:
    """`y` is the middle of the line. Words too wide for `room` are squeezed into it."""
    squeeze = f' textLength="{room:.0f}" lengthAdjust="spacingAndGlyphs"' * (len(words) * FONT_SIZE / 2 > room)
    turn = f' transform="rotate(-90 {x:.1f} {y:.1f})"' * turned
    return f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}"{squeeze}{turn}>{as_text(words)}</text>'


def rule(x1: float, y1: float, x2: float, y2: float, opacity: float) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="currentColor" stroke-opacity="{opacity}"/>'


def line(points: Array, colour: str) -> str:
    """A point with NaN in it leaves a gap."""
    kept = np.flatnonzero(np.isfinite(points).all(axis=1))
    runs = np.split(points[kept], np.flatnonzero(np.diff(kept) > 1) + 1) if kept.size else []
    return _path(["M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in _outline(run)) + "h0" for run in runs], colour, 2)


def dots(points: Array, colour: str, diameter: float) -> str:
    return _path([f"M{x:.1f} {y:.1f}h0" for x, y in _finite(points)], colour, diameter)


def sticks(points: Array, base: float, colour: str) -> str:
    points = _finite(points)
    ends = _outline(points[np.argsort(points[:, 0])]) if len(points) else []
    return _path([f"M{x:.1f} {base:.1f}V{y:.1f}" for x, y in ends], colour, 2)


def tooltip(x: float, y: float, words: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="7" fill-opacity="0"><title>{as_text(words)}</title></circle>'


def _path(pieces: list[str], colour: str, width: float) -> str:
    outline = "".join(dict.fromkeys(pieces))
    return f'<path d="{outline}" fill="none" stroke="{colour}" stroke-width="{width}"/>' if outline else ""


def _finite(points: Array) -> Array:
    return points[np.isfinite(points).all(axis=1)]


def _outline(points: Array) -> list[list[float]]:
    """Of neighbours that share a column of the picture, only the first, last, highest and lowest can be seen."""
    columns = np.floor(points[:, 0] * _COLUMNS_PER_PIXEL)
    starts = np.flatnonzero(np.diff(columns, prepend=np.inf))
    ends = np.append(starts[1:], len(points)) - 1
    by_height = np.lexsort((points[:, 1], np.repeat(starts, ends - starts + 1)))
    return points[np.unique([starts, ends, by_height[starts], by_height[ends]])].tolist()
