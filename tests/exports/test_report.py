import io
from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.stats import chi2

import qcframe
from core_samples import H2_FCIDUMP, WATER, Odd
from qcframe import Molecule, Table
from qcframe_exports.report.levels import label_markup
from qcframe_exports.report.png import image_tag
from qcframe_exports.report.scene import ENCLOSED, Scene

MARKUP = '</title></style><script src="x">&amp;</script>'


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def named(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]

    def pictures(self):
        return [imread(io.BytesIO(b64decode(image["src"].partition(",")[2]))) for image in self.named("img")]


def report(result, folder, **options):
    qcframe.export(result, "html", folder / "x.html", **options)
    return Page((folder / "x.html").read_text(encoding="utf-8"))


def test_the_page_is_whole_and_self_contained(tmp_path):
    page = report(qcframe.run(WATER | {"analyzers": ["populations"]}), tmp_path, orbitals=1)
    assert all(text in page.text for text in ("−74.96440485", "C2v", "1b1", "4a1", "26.84 eV", "Mulliken"))
    assert len(page.named("svg")) == 2
    assert [picture[..., 3].mean() > 0.05 for picture in page.pictures()] == [True] * 3
    assert all(values.get("src", "data:").startswith("data:") and "href" not in values for _, values in page.tags)


def test_users_text_stays_text(tmp_path):
    result = qcframe.run(WATER | {"title": MARKUP})
    changes = {
        "basis": replace(result.basis, name=MARKUP),
        "warnings": [MARKUP],
        "analyses": {"mine": {MARKUP: MARKUP}, "other": {}},
        "tables": {"other": [Table(MARKUP, [MARKUP], [[MARKUP]], MARKUP)]},
        "provenance": {"solver": MARKUP, "created": MARKUP},
    }
    page = report(replace(result, **changes), tmp_path, orbitals=0)
    assert not page.named("script")
    assert page.text.count(MARKUP) >= 12


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"molecule": {"geometry": "H 0 0 0"}, "basis": "sto-3g"}, "β spin"),
        ({"molecule": {"geometry": "He 0 0 0\n@He 0 0 0"}, "basis": "sto-3g", "solver": Odd}, "@He"),
        (WATER | {"solver": {"name": "rhf", "max_iterations": 1}}, "Not converged"),
        (WATER | {"workflow": {"name": "scan", "atoms": [1, 2], "values": [1.0, 0.9]}}, "kcal/mol above"),
        ({"provider": {"name": "huckel", "bonds": [[1, 2], [2, 3], [3, 1]], "electrons": 2}}, "3.000 a.u."),
    ],
)
def test_unusual_results_have_a_page(tmp_path, job, words):
    assert words in report(qcframe.run(job), tmp_path, orbitals=0).text


@pytest.mark.parametrize("workflow", ["optimize", {"name": "scan", "atoms": [1, 2], "values": [0.8, 0.7]}])
def test_a_curve_leads_the_page_even_if_the_checkpoint_has_no_figures(tmp_path, workflow):
    result = qcframe.run({"molecule": {"geometry": "H 0 0 0\nH 0 0 0.8"}, "basis": "sto-3g", "workflow": workflow})
    for each in result, replace(result, figures={}):
        text = report(each, tmp_path, orbitals=0).text
        assert text.count("kcal/mol above") == 1 and text.index("kcal/mol above") < text.index("Total energy")


def test_orbitals_with_no_shape_are_bars_even_when_their_file_is_gone(tmp_path):
    (tmp_path / "FCIDUMP").write_text(H2_FCIDUMP)
    result = qcframe.run(tmp_path / "FCIDUMP")
    (tmp_path / "FCIDUMP").unlink()
    assert sum(bar["class"] in ("first", "second") for bar in report(result, tmp_path).named("rect")) == 4


def test_a_gaussian_is_drawn_as_the_sphere_that_encloses_its_share():
    scene = Scene(Molecule([2], [[1.0, 2.0, 3.0]]), margin=4.0)
    picture = scene.orbital(-np.exp(-0.5 * ((scene.grid_points() - [1, 2, 3]) ** 2).sum(axis=1)))
    radius = np.sqrt((picture[..., 3] > 0).sum() / np.pi) * 8.0 / len(picture)
    assert radius == pytest.approx(np.sqrt(chi2.ppf(ENCLOSED, 3) / 2), rel=0.02)
    red, _, blue, _ = picture[picture[..., 3] > 0].mean(axis=0)
    assert red > 2 * blue  # negative is orange


def test_png_keeps_every_byte():
    pixels = np.random.default_rng(0).integers(256, size=(5, 7, 4), dtype=np.uint8)
    assert np.array_equal(np.round(255 * Page(image_tag(pixels, "")).pictures()[0]), pixels)


@pytest.mark.parametrize(
    ("label", "shown"),
    [("1e1g", "1e_1g"), ("3sigma_g+", "3σ_g⁺"), ("2a''", "2a_″"), ("2p", "2p_"), ("<i>", "&lt;i&gt;")],
)
def test_labels_are_typeset(label, shown):
    assert label_markup(label, "sub").replace('<sub class="lowered">', "_").replace("</sub>", "") == shown
