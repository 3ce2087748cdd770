"""The few pieces that the charts share. Colours and fonts come from the page's style sheet."""

from collections.abc import Callable, Iterable
from html import escape
from math import ceil, floor, log10

import numpy as np

WIDTH, HEIGHT = 440, 366


def figure(parts: Iterable[str], description: str, height: int = HEIGHT) -> str:
    return f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{escape(description)}">{"".join(parts)}</svg>'


def line(x1: float, y1: float, x2: float, y2: float, style: str) -> str:
    return f'<line class="{style}" x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}"/>'


def text(x: float, y: float, markup: str, anchor: str = "start", style: str = "") -> str:
    """`markup` must already be escaped. `y` is the middle of the line."""
    return f'<text class="{style}" x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}">{markup}</text>'


def scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    """The map that takes `low` to pixel `start` and `high` to `end`."""
    return lambda value: start + (end - start) * ((value - low) / (high - low) if high > low else 0.5)


def ticks(low: float, high: float, smallest_step: float = 1e-9) -> list[float]:
    """Up to eight round values in the range."""
    rough = max((high - low) / 7, smallest_step)
    step = next(s for s in 10.0 ** floor(log10(rough)) * np.array([1, 2, 5, 10]) if s >= rough)
    return [count * step + 0.0 for count in range(ceil(low / step - 1e-9), floor(high / step + 1e-9) + 1)]


def number(value: float, form: str = "g") -> str:
    return format(value, form).replace("-", "−")
