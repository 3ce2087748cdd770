import sys
import threading

import numpy as np

import qcframe
from core_samples import WATER, Odd
from qcframe import Table
from qcframe.tools.display.live import Reporter
from qcframe.tools.display.terminal import as_text
from qcframe.tools.display.values import value_tables

HOSTILE_TITLE = "[bold]<b>R&D</b>[/red] :smile: \x1b[2J"


def test_a_title_stays_text_in_the_terminal_and_in_jupyter():
    result = qcframe.run(WATER | {"title": HOSTILE_TITLE, "solver": Odd})
    assert HOSTILE_TITLE.replace("\x1b", "?") in str(result)
    assert "&lt;b&gt;R&amp;D&lt;/b&gt;" in result._repr_html_()
    assert f"{result.energy:.10f} hartree" in result._repr_html_()


def test_the_summary_has_energy_terms_labelled_orbitals_and_analyses():
    text = str(qcframe.run(WATER | {"analyzers": ["point-group"]}))
    assert ["5", "2", "-0.390918", "-10.637", "1b1"] in [line.split() for line in text.splitlines()]
    assert "9.0882937688" in text
    assert "C2v" in text


def test_numbers_align_to_the_right():
    text = as_text([Table("T", ["name", "x"], [["a", "-10.5"], ["long", "1.5"]], "note")])
    assert text.splitlines() == ["T", "  name      x", "  a     -10.5", "  long    1.5", "  note"]


def test_unknown_values_are_tabulated_and_long_ones_cut():
    values = {"r": [1, 2, 3, 4], "e": np.ones(4), "none": None, "big": np.zeros((200, 200)), "rows": [{"a": 1}] * 70}
    singles, rows, series = value_tables("T", values)
    assert singles.rows == (("big", "200 x 200 values, in the JSON"),)
    assert (len(rows.rows), rows.note) == (60, "10 more rows are in the JSON.")
    assert (series.columns, series.rows[3]) == (("", "r", "e"), ("4", "4", "1.00000000"))


def test_progress_in_a_log_takes_a_few_lines(capsys):
    reporter = Reporter()
    for done in range(1001):
        reporter.qcframe_progress("Compiling", done, 1000)
    assert capsys.readouterr().err.splitlines() == [f"Compiling: {done} of 1000" for done in range(0, 1001, 250)]


def test_progress_in_a_terminal_is_a_bar_that_gives_the_cursor_back(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with Reporter() as reporter:
        reporter.qcframe_progress("[/oops]", 1, 3)
    drawn = capsys.readouterr().err
    assert "[/oops]" in drawn
    assert "1/3" in drawn
    assert "\x1b[?25h" in drawn


def test_a_silent_stretch_says_what_is_running(monkeypatch):
    shown = threading.Event()

    def say(text, _style=""):
        if text.endswith("solver > triples"):
            shown.set()

    class Slow(Odd):
        def solve(self, provider):
            with self.context.timed("triples"):
                assert shown.wait(60)
            return super().solve(provider)

    monkeypatch.setattr("qcframe.tools.display.heartbeat._FIRST_SILENCE", 0.01)
    monkeypatch.setattr("qcframe.tools.display.live.say", say)
    qcframe.run(WATER, solver=Slow, verbose=True)
    assert "qcframe-heartbeat" not in [thread.name for thread in threading.enumerate()]


def test_mp2_counts_its_batches(capsys):
    qcframe.run(WATER, basis="cc-pvdz", solver="mp2", memory="400kB", provider="pyscf", verbose=True)
    assert "MP2 occupied orbitals: 5 of 5" in capsys.readouterr().err
