import re
from xml.etree import ElementTree

import numpy as np
import pytest

from qcframe import Figure, Series

MARKUP = '</text><script a="b">&amp;'


def chart(*series, **options):
    return ElementTree.fromstring(Figure("Title", "across", "up", series, **options).to_svg())


def paths(svg):
    """The outline of each mark that is not part of the axes."""
    return [path.get("d") for path in svg.findall("{*}path") if path.get("stroke") != "currentColor"]


def corners(outline):
    return np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", outline), float)


def labels(svg):
    return {text.text: (float(text.get("x")), float(text.get("y")) - 4) for text in svg.findall("{*}text")}


@pytest.mark.parametrize("reverse", [False, True])
def test_points_lie_at_their_ticks(reverse):
    svg = chart(Series([100, 200, 400], [-1.0, 3.0, 2.0]), reverse_x=reverse)
    at = labels(svg)
    expected = [[at[x][0], at[y][1]] for x, y in [("100", "−1"), ("200", "3"), ("400", "2")]]
    assert corners(paths(svg)[0]) == pytest.approx(np.array(expected), abs=0.11)
    assert (at["100"][0] > at["400"][0]) == reverse and at["3"][1] < at["2"][1]


def test_sticks_go_up_and_down_from_zero():
    svg = chart(Series([10, 20], [2, -1], style="sticks"))
    heights, at = np.array(re.findall(r" ([\d.]+)V([\d.]+)", paths(svg)[0]), float), labels(svg)
    assert heights == pytest.approx(np.array([[at["0.0"][1], at[end][1]] for end in ("2.0", "−1.0")]), abs=0.11)
    assert "0" in labels(chart(Series([10, 20], [500, 510], style="sticks")))


def test_what_cannot_be_drawn_breaks_the_line():
    svg = chart(Series(range(7), [1, 0.1, np.nan, 0.01, 0, 1e-3, np.inf]), log_y=True)
    assert paths(svg)[0].count("M") == 3
    assert corners(paths(svg)[0])[-1, 1] == pytest.approx(labels(svg)["10⁻³"][1], abs=0.11)


@pytest.mark.parametrize("log_y", [False, True])
@pytest.mark.parametrize("style", ["line", "points", "sticks"])
@pytest.mark.parametrize(
    "values",
    [[], [0], [7, 7], [np.nan], [-76.02676501, -76.02676502], [1, 1 + 2e-16], [5e-324, 0], [-1e308, 1e299, 1], [1e20]],
)
def test_odd_data_stays_in_the_picture(values, style, log_y):
    svg = chart(Series(values, values, style=style), log_y=log_y)
    size = np.array(svg.get("viewBox").split()[2:], float)
    assert not re.search("nan|inf", ElementTree.tostring(svg, "unicode"))
    assert all((corners(outline) <= size).all() and "-" not in outline for outline in paths(svg))
    assert len(labels(svg)) > 2
    assert len({(text.text, text.get("text-anchor")) for text in svg.findall("{*}text")}) == len(svg.findall("{*}text"))


def test_a_figure_may_be_empty():
    assert paths(chart()) == []


@pytest.mark.parametrize("style", ["line", "sticks"])
def test_dense_data_is_thinned_and_keeps_its_peak(style):
    y = np.random.default_rng(0).random(100_000)
    y[54_321] = 10
    svg = chart(Series(np.linspace(100, 200, len(y)), y, style=style))
    (outline,) = paths(svg)
    assert len(outline) < 60_000
    assert min(map(float, re.findall(r"[ V]([\d.]+)", outline))) == pytest.approx(labels(svg)["10"][1], abs=0.11)


def test_text_stays_text():
    figure = Figure(MARKUP, MARKUP, MARKUP + "\x00", [Series([1], [1], MARKUP, names=[MARKUP])], MARKUP)
    page = ElementTree.fromstring(figure._repr_html_())
    assert "".join(page.itertext()).count(MARKUP) == 6 and page.find(".//script") is None


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Series([1, 2], [1]), "one length"),
        (lambda: Series([[1]], [[1]]), "flat"),
        (lambda: Series([1], [1], names=["a", "b"]), "2 names"),
        (lambda: Series([1], [1j]), "real"),
        (lambda: Series([1], [1], style="bars"), "line, points, sticks"),
        (lambda: Figure("", "", "", [([1], [1])]), "qcframe.Series"),
    ],
)
def test_a_misshapen_figure_is_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
