"""A chart as plain numbers and text, which Jupyter and reports draw as SVG."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from qcframe.ground.arrays import Array, frozen
from qcframe.ground.drawing import marks
from qcframe.ground.drawing.axis import Axis, power_of_ten

_SVG = "http://www.w3.org/2000/svg"
_STYLES = ("line", "points", "sticks")
_COLOURS = ("#2f80ed", "#e06c10", "#1a9e6e", "#c653b5", "#a38a12", "#7d8799")  # each shows on white and on black
_WIDTH, _RIGHT, _PLOT_HEIGHT, _ROW = 440, 426, 280, 20
_MOST_MARKERS, _MOST_TOOLTIPS = 60, 500
_LARGEST = 1e300  # beyond it, a range would overflow


@dataclass(frozen=True, eq=False)
class Series:
    """Values of y against x: a line through them in their order, separate points, or sticks that rise from zero."""

    x: Array | Sequence[float]
    """Real numbers."""
    y: Array | Sequence[float]
    """One for each x."""
    label: str = ""
    """For the key."""
    _: KW_ONLY
    style: Literal["line", "points", "sticks"] = "line"
    """How it is drawn. A line of few points has them marked."""
    names: Sequence[str] = ()
    """Optional text for each point, shown when the pointer rests on it."""

    def __post_init__(self) -> None:
        if np.iscomplexobj(self.x) or np.iscomplexobj(self.y):
            raise ValueError("a series takes real numbers; give the real and imaginary parts a series each")
        x, y, names = frozen(self.x), frozen(self.y), tuple(map(str, self.names))
        if x.ndim != 1 or x.shape != y.shape or len(names) not in (0, len(x)):
            given = f"x of shape {x.shape}, y of shape {y.shape} and {len(names)} names"
            raise ValueError(f"a series takes flat lists of one length, but has {given}")
        if self.style not in _STYLES:
            raise ValueError(f"a series' style is one of {', '.join(_STYLES)}, and not {self.style!r}")
        vars(self).update(x=x, y=y, label=str(self.label), names=names)


@dataclass(frozen=True, eq=False)
class Figure:
    """Series on one pair of axes. Text is plain, never markup. A value that is not finite leaves a gap."""

    title: str
    """Shown above the chart."""
    x_label: str
    """The quantity and its unit."""
    y_label: str
    """Likewise."""
    series: Sequence[Series]
    """Each is drawn in its own colour."""
    note: str = ""
    """Shown below the chart."""
    _: KW_ONLY
    reverse_x: bool = False
    """Whether x falls from left to right, as in infrared and NMR spectra."""
    log_y: bool = False
    """Whether the y axis is logarithmic. Values that are not positive are then left out."""

    def __post_init__(self) -> None:
        series = tuple(self.series)
        if not all(isinstance(each, Series) for each in series):
            raise TypeError("a figure takes a list of qcframe.Series")
        texts = {name: str(getattr(self, name)) for name in ("title", "x_label", "y_label", "note")}
        vars(self).update(texts, series=series, reverse_x=bool(self.reverse_x), log_y=bool(self.log_y))

    def to_svg(self) -> str:
        """The chart, with no background. Its axes take the colour of the text around it, and so suit any theme."""
        chart = _Chart(self)
        size = f'width="{_WIDTH}" viewBox="0 0 {_WIDTH} {chart.height}"'
        look = f'font-family="system-ui, sans-serif" font-size="{marks.FONT_SIZE}" fill="currentColor"'
        strokes = 'stroke-linecap="round" stroke-linejoin="round"'
        spoken = marks.as_text(f"{self.title}: {self.y_label} against {self.x_label}")
        body = "".join([*chart.axes(), *chart.series()])
        return f'<svg xmlns="{_SVG}" {size} {look} {strokes} role="img" aria-label="{spoken}">{body}</svg>'

    def to_html(self) -> str:
        """A <figure> with the title, the chart and the note."""
        note = f'<p style="max-width:32em"><i>{escape(self.note)}</i></p>' if self.note else ""
        caption = f"<figcaption><b>{escape(self.title)}</b></figcaption>"
        chart = self.to_svg().replace(f' xmlns="{_SVG}"', "", 1)  # HTML implies it, and then holds no address
        return f'<figure style="margin:0;text-align:left">{caption}{chart}{note}</figure>'

    _repr_html_ = to_html


class _Chart:
    """A figure laid out in pixels: the key on top, then the plot, with room on its left for the longest label."""

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._values = [_drawable(series, figure.log_y) for series in figure.series]
        drawn = np.concatenate([np.empty((0, 2)), *self._values])
        x, y = drawn[np.isfinite(drawn).all(axis=1)].T
        if any(series.style == "sticks" for series in figure.series) and not figure.log_y:
            y = np.append(y, 0.0)
        self._x, self._y = Axis.around(x, whole=bool(np.all(x % 1 == 0))), Axis.around(y, whole=figure.log_y)
        ticks = self._y.ticks(7)
        self._y_ticks = {value: power_of_ten(value) for value in ticks} if figure.log_y else ticks
        self._left = 32 + marks.CHARACTER_WIDTH * max(map(len, self._y_ticks.values()), default=0)
        self._keys = dict(self._key_places())
        self._top = max((y + 16 for _, y in self._keys.values()), default=12)
        self._bottom = self._top + _PLOT_HEIGHT
        self.height = self._bottom + 44

    def axes(self) -> Iterator[str]:
        figure, left, top, bottom = self._figure, self._left, self._top, self._bottom
        for value, label in self._y_ticks.items():
            y = float(self._up(value))
            yield marks.rule(left, y, _RIGHT, y, 0.13) + marks.text(left - 7, y, label, "end")
        widest = marks.CHARACTER_WIDTH * max(map(len, self._x.ticks(8).values()), default=0)
        for value, label in self._x.ticks(min(8, max(2, int((_RIGHT - left) / (widest + 14))))).items():
            x, half = float(self._across(value)), marks.CHARACTER_WIDTH * len(label) / 2
            yield marks.rule(x, bottom, x, bottom + 4, 0.5) + marks.text(min(x, _WIDTH - half), bottom + 15, label)
        yield marks.rule(left, bottom, _RIGHT, bottom, 0.5)
        yield marks.text((left + _RIGHT) / 2, bottom + 35, figure.x_label, room=_RIGHT - left)
        yield marks.text(9, (top + bottom) / 2, figure.y_label, room=_PLOT_HEIGHT, turned=True)

    def series(self) -> Iterator[str]:
        for index, (series, values) in enumerate(zip(self._figure.series, self._values, strict=True)):
            points = np.column_stack([self._across(values[:, 0]), self._up(values[:, 1])])
            colour, few = _COLOURS[index % len(_COLOURS)], len(points) <= _MOST_MARKERS
            if series.style == "sticks":
                yield marks.sticks(points, self._bottom if self._figure.log_y else float(self._up(0.0)), colour)
            elif series.style == "line":
                yield marks.line(points, colour)
            if series.style == "points" or (series.style == "line" and few):
                yield marks.dots(points, colour, 6.5 if few else 3.5)
            if series.names and len(points) <= _MOST_TOOLTIPS:
                named = zip(points.tolist(), series.names, strict=True)
                yield from (marks.tooltip(x, y, name) for (x, y), name in named if np.isfinite(x + y))
            if index in self._keys:
                x, y = self._keys[index]
                yield marks.dots(np.array([[x, y]]), colour, 8)
                yield marks.text(x + 10, y, series.label, "start", room=_RIGHT - x - 10)

    def _key_places(self) -> Iterator[tuple[int, tuple[float, int]]]:
        start = x = self._left + 4
        y = 12
        for index, series in enumerate(self._figure.series):
            if series.label:
                width = 28 + marks.CHARACTER_WIDTH * len(series.label)
                x, y = (start, y + _ROW) if x > start and x + width > _WIDTH else (x, y)
                yield index, (x, y)
                x += width

    def _across(self, x: Any) -> Array:
        return self._x.place(x, *((_RIGHT, self._left) if self._figure.reverse_x else (self._left, _RIGHT)))

    def _up(self, y: Any) -> Array:
        return self._y.place(y, self._bottom, self._top)


def _drawable(series: Series, log_y: bool) -> Array:
    """Rows of x and y, or its logarithm. A point that cannot be drawn is all NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        values = np.column_stack([series.x, np.log10(series.y) if log_y else series.y])
    return np.where((np.abs(values) < _LARGEST).all(axis=1, keepdims=True), values, np.nan)
