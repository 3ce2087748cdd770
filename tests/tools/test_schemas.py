import json
import re
from pathlib import Path

import h5py
import jsonschema
import pytest

import qcframe
from core_samples import H2_FCIDUMP, WATER, Odd
from qcframe.tools.json_schemas import schema_files

SCHEMAS = Path(__file__).parents[2] / "schemas"


def schema(name):
    return json.loads((SCHEMAS / f"{name}.schema.json").read_text(encoding="utf-8"))


def test_the_schemas_have_not_drifted():
    for name, text in schema_files().items():
        shipped = json.loads((SCHEMAS / name).read_text(encoding="utf-8"))
        assert shipped == json.loads(text), "Run: python -m qcframe.tools.json_schemas schemas"


@pytest.mark.parametrize("change", [{"analyzers": ["koopmans"]}, {"solver": Odd}, {"workflow": "gradient"}])
def test_results_and_their_jobs_fit_the_schemas(change):
    document = qcframe.run(WATER | change).to_dict()
    jsonschema.validate(document, schema("result"))
    jsonschema.validate(document["job"], schema("job"))
    assert list(document) == list(schema("result")["properties"])


@pytest.mark.parametrize(
    ("job", "valid"),
    [
        (WATER | {"solver": {"name": "rhf", "max_iterations": 9}, "accelerators": ["diis"]}, True),
        ({"solver": {"name": "a-strangers", "anything": 1}}, True),
        ({"solver": {"name": "rhf", "max_iteration": 9}}, False),
        ({"provider": {"name": "fcidump"}}, False),
        ({"bases": "sto-3g"}, False),
    ],
)
def test_the_job_schema_knows_the_built_in_options(job, valid):
    assert jsonschema.Draft202012Validator(schema("job")).is_valid(job) == valid


def paths_in(group):
    for name in group.attrs:
        yield f"{group.name.rstrip('/')}/@{name}"
    for member in group.values():
        yield member.name
        if isinstance(member, h5py.Group) and "json" not in member:
            yield from paths_in(member)


def test_the_checkpoint_layout_has_not_drifted(tmp_path):
    (tmp_path / "FCIDUMP").write_text(
        "&FCI NORB=1,NELEC=2,MS2=0,IUHF=1 /\n"
        + "0.5 1 1 1 1\n0 0 0 0 0\n" * 3
        + "-1 1 1 0 0\n0 0 0 0 0\n" * 2
        + "1 0 0 0 0"
    )
    (tmp_path / "h2").write_text(H2_FCIDUMP)
    written = set()
    for job, solver in [(WATER, None), (tmp_path / "FCIDUMP", None), (tmp_path / "h2", "fci")]:
        qcframe.run(job, solver=solver, store_integrals=True, output=tmp_path / "x.h5")
        with h5py.File(tmp_path / "x.h5") as file:
            written.update(paths_in(file))
    for sample in (SCHEMAS.parent / "tests/files/checkpoint").glob("*-format-2.h5"):
        with h5py.File(sample) as file:
            written.update(paths_in(file))
    layout = (SCHEMAS / "checkpoint-2.md").read_text(encoding="utf-8")
    assert written == set(re.findall(r"^\| `(/[^`]+)`", layout, re.MULTILINE))
