import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qcframe import InputError
from qcframe.files.records import _line_by_line
from qcframe.files.scanner import Irregular, Scanner
from qcframe.formats import parse_records


@pytest.mark.parametrize("form", ["%.16g", "%.17g", "%24.16e", "%28.20E", "%.10e", "%20.12f", "%.23f", "%+.3f", "%r"])
def test_the_scanner_rounds_as_python_does(form):
    random = np.random.default_rng(0)
    values = random.normal(size=20_000) * 10.0 ** random.integers(-25, 6, 20_000)
    fields = [form % value for value in values.tolist()]
    scanner = Scanner("".join(f"{field} {row % 10_000} 7\n" for row, field in enumerate(fields)), 3)
    assert scanner.reals(0).tolist() == [float(field) for field in fields]
    assert scanner.integers(slice(1, None)).tolist() == [list(range(10_000)) * 2, [7] * 20_000]


FIELDS = st.text("0123456789.-+eEdD,x/", min_size=1, max_size=7) | st.floats().map(repr) | st.integers(0, 999).map(str)


@settings(max_examples=400)
@given(st.lists(st.tuples(FIELDS, st.sampled_from([" 1\n", " 12 \n\n", "\t3\n", " ", "\n"])), min_size=1, max_size=3))
def test_whatever_the_scanner_accepts_the_patient_reader_reads_alike(pieces):
    text = "".join(field + gap for field, gap in pieces)
    try:
        scanner = Scanner(text, 2)
        values, indices = scanner.reals(0), scanner.integers(slice(1, None))
    except Irregular:
        return
    patient = _line_by_line(text, 1, "f", True, 0)
    np.testing.assert_allclose(values, patient.values, rtol=2e-16)
    assert indices.tolist() == patient.indices.tolist() and scanner.lines.tolist() == patient.lines.tolist()


@pytest.mark.parametrize(
    "line",
    [
        "-1.5D-03 2 1",
        "−1.5e−3\xa02 1",
        "-0,0015 2 1",
        "-0.0015,2,1",
        "-0,0015;2;1",
        "-1.5*^-3 2 1 ! h",
        "-15000-007 2 1",
    ],
)
def test_spellings_of_one_record(line):
    records = parse_records(f"\n# note\n{line}\n", 2, "f", first_line=10)
    assert (records.values.tolist(), records.indices.tolist(), records.lines.tolist()) == ([-0.0015], [[2], [1]], [12])


@pytest.mark.parametrize("line", ["0.5 2", "0.5 2 1 1", "nan 2 1", "1e999 2 1", "****** 2 1", "0.5 2.0 1", "1.0-3 2 1"])
def test_a_bad_line_is_named(line):
    with pytest.raises(InputError) as error:
        parse_records(f"0.1 1 1\n\n{line}\n0.2 2 2\n", 2, "f")
    assert error.value.line == 3


def test_a_short_line_beside_a_long_one_is_not_read_as_two_records():
    with pytest.raises(InputError):
        parse_records("1 1\n1 1 1 1\n", 2, "f")


@pytest.mark.parametrize("texts", [["0.5 1\n0.6 1"], ["0.5 1", "0.6 1"], ["0 1", "0.6 1"], ["0.6 1", "0 1"]])
def test_repeats_that_disagree_are_refused_across_blocks(texts):
    store = np.zeros(2)
    with pytest.raises(InputError, match="disagrees"):
        for text in texts:
            records = parse_records(text, 1, "f")
            records.assign(store, records.indices[0])
