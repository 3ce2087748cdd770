"""A plugin's figures reach the result, the checkpoint, Jupyter and the report."""

import numpy as np
import pytest

import qcframe
from core_samples import WATER, command
from qcframe import Figure, Series, Table
from qcframe.scf import Contribution

SERIES = Series([1, 2], [np.nan, 3], "key", style="sticks", names=["a", "b"])
FIGURE = Figure("A <spectrum>", "x", "y", [SERIES], "note", reverse_x=True, log_y=True)


class Drawn(qcframe.Analysis):
    value: float = 1.0

    def figures(self):
        return [FIGURE]


class Drawing(qcframe.Analyzer):
    name = "drawing"

    def analyze(self, wavefunction, provider):
        return Drawn()


class DrawingTerm(qcframe.TermPlugin):
    name = "drawing"
    analyze = Drawing.analyze

    def evaluate(self, density, tolerance=0.0):
        return Contribution({}, np.zeros(density.shape))


class DrawingWorkflow(qcframe.Workflow):
    name, figures = "drawing", (FIGURE,)

    def run(self, steps):
        tables = [Table("Working", (), [["1"]]), Table("Conclusion", (), [["2"]])]
        return qcframe.WorkflowResult(*steps.run([qcframe.Step("one")]), {}, tables=tables, figures=self.figures)


@pytest.mark.parametrize("change", [{"analyzers": [Drawing]}, {"terms": [DrawingTerm]}, {"workflow": DrawingWorkflow}])
def test_a_figure_is_saved_and_leads_the_pages(tmp_path, change):
    qcframe.run(WATER | change, output=(path := tmp_path / "x.h5"))
    assert command("analyze", path, "koopmans", "--output", path).exit_code == 0
    ((figure,),) = (result := qcframe.load(path)).figures.values()
    assert figure.to_html() == FIGURE.to_html() and result.answer()[0] is figure
    qcframe.export(path, "html", tmp_path / "x.html", orbitals=0)
    for page in result._repr_html_(), (tmp_path / "x.html").read_text(encoding="utf-8"):
        assert page.count(FIGURE.to_html()) == 1 and page.index(FIGURE.to_html()) < page.index("Koopmans")


def test_a_later_analysis_brings_its_figure(tmp_path):
    qcframe.analyze(qcframe.run(WATER), Drawing, output=tmp_path / "x.h5")
    assert qcframe.load(tmp_path / "x.h5").figures["drawing"][0].title == FIGURE.title


def test_the_answer_is_the_workflows_or_else_the_analyzers():
    result = qcframe.run(WATER, workflow=DrawingWorkflow, analyzers=["polarizability"])
    assert [shown.title for shown in result.answer()] == [FIGURE.title, "Conclusion", "Working"]
    result = qcframe.run(WATER, analyzers=["polarizability"])
    assert result.answer() == list(result.tables["polarizability"])


def test_what_is_not_a_figure_is_blamed_on_its_plugin(monkeypatch):
    monkeypatch.setattr(Drawn, "figures", lambda self: ["<svg/>"])
    monkeypatch.setattr(DrawingWorkflow, "figures", FIGURE)
    for change in {"analyzers": [Drawing]}, {"workflow": DrawingWorkflow}:
        with pytest.raises(qcframe.PluginError, match=r"drawing.*qcframe\.Figure"):
            qcframe.run(WATER | change)


@pytest.mark.filterwarnings("ignore:Field name")
def test_an_analysis_may_have_a_field_named_figures():
    class Digits(qcframe.Analysis):
        figures: int

    class Counting(Drawing):
        def analyze(self, wavefunction, provider):
            return Digits(figures=4)

    assert qcframe.run(WATER, analyzers=[Counting]).analyses["drawing"] == {"figures": 4}
