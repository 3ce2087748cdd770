"""A chart as plain numbers and text, which Jupyter and reports draw as SVG."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from qcframe.ground.arrays import Array, frozen

_STYLES = ("line", "points", "sticks")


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
        return self._chart().replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)

    def to_html(self) -> str:
        """A <figure> with the title, the chart and the note."""
        from html import escape

        note = f'<p style="max-width:32em"><i>{escape(self.note)}</i></p>' if self.note else ""
        caption = f"<figcaption><b>{escape(self.title)}</b></figcaption>"
        return f'<figure style="margin:0;text-align:left">{caption}{self._chart()}{note}</figure>'

    _repr_html_ = to_html

    def _chart(self) -> str:
        from qcframe.ground.drawing.chart import Chart, Trace  # most jobs draw nothing

        traces = [Trace(**vars(series)) for series in self.series]
        return Chart(traces, self.x_label, self.y_label, self.reverse_x, self.log_y).svg(self.title)
