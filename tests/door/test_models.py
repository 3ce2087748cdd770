"""What a model states: its core charges, and whether it follows the geometry."""

import numpy as np
import pytest

import qcframe
from model_samples import ETHYLENE, polyene
from qcframe import InputError
from qcframe.integrals import PackedProvider, collect_integrals
from qcframe.testing import check_plugin

BUTADIENE = {"molecule": {"geometry": polyene(4)}}
WATER = {"molecule": {"geometry": "O 0 0 0.119\nH 0 0.763 -0.477\nH 0 -0.763 -0.477"}}
PI_CORES = np.repeat([1.0, 0.0], [4, 6])


def strangers(source="ppp", forget=False, **stated):
    """A provider with another's integrals, that states only what is given."""

    class Model(PackedProvider):
        name = "model"

        def load(self):
            self.source = self.context.create("provider", source)
            self.molecule, basis = self.source.molecule, self.source.basis
            self.basis = qcframe.Basis(basis.shells) if forget else basis
            vars(self).update(stated)
            return collect_integrals(self.source)

        def multipoles(self, order, origin=None):
            return self.source.multipoles(order, origin)

    return Model


class Iterations(list):
    @qcframe.hookimpl
    def qcframe_iteration_done(self, entry):
        self.append(entry)


@pytest.mark.parametrize(
    ("job", "provider"),
    [
        ({**BUTADIENE, "analyzers": ["multipoles"]}, strangers()),
        ({**BUTADIENE, "terms": [{"name": "electric-field", "field": [0, 0, 0.01]}]}, strangers()),
        ({**WATER, "analyzers": ["populations"]}, strangers("extended-huckel", forget=True)),
    ],
)
def test_unstated_core_charges_are_refused_before_any_work(job, provider):
    with pytest.raises(InputError, match="Set `core_charges`"):
        qcframe.run(job, provider=provider, plugins=[iterations := Iterations()])
    assert not iterations


def test_what_does_not_rest_on_them_runs(tmp_path):
    job = {**BUTADIENE, "analyzers": ["polarizability"], "store_integrals": True}
    result = qcframe.run(job, provider=strangers(), output=tmp_path / "model.h5")
    assert result.energy == pytest.approx(qcframe.run(BUTADIENE, provider="ppp").energy)
    vibrations = qcframe.run({"molecule": {"geometry": ETHYLENE}}, provider=strangers(), workflow="frequencies")
    assert any("no infrared intensities" in text for text in vibrations.warnings)


def test_stated_core_charges_give_butadiene_no_dipole():
    result = qcframe.run(BUTADIENE, provider=strangers(core_charges=PI_CORES), analyzers=["multipoles"])
    np.testing.assert_allclose(result.analyses["multipoles"]["dipole"], 0, atol=1e-6)


@pytest.mark.parametrize(("to", "line"), [("molden", "[core]\n1 : 2\n[MO]"), ("cube", "\n    8    6.000000")])
def test_exports(to, line, tmp_path):
    unstated, stated = (
        strangers("extended-huckel", True, **it) for it in ({}, {"core_charges": np.array([6.0, 1, 1])})
    )
    with pytest.raises(InputError, match="Set `core_charges`"):
        qcframe.export(qcframe.run(WATER, provider=unstated), to, tmp_path / "file")
    assert not list(tmp_path.iterdir())
    qcframe.export(qcframe.run(WATER, provider=stated), to, tmp_path / "file")
    assert line in (tmp_path / "file").read_text()


def test_a_provider_that_only_takes_an_electron_away_keeps_the_nuclei():
    class Cation(strangers("native")):
        def __init__(self, context, options=None):
            super().__init__(context, options)
            self.n_electrons = 5, 4

    job = {**WATER, "basis": "sto-3g", "analyzers": ["multipoles"]}
    found, expected = (qcframe.run(job, **it).analyses["multipoles"] for it in ({"provider": Cation}, {"charge": 1}))
    np.testing.assert_allclose(found["dipole"], expected["dipole"], atol=1e-5)


VINYLAMMONIUM = ETHYLENE.replace("H 0 .92 1.24", "N 0 1.25 1.44\nH 0 2.06 .83\nH .83 1.3 2.03\nH -.83 1.3 2.03")


@pytest.mark.parametrize(
    ("geometry", "job", "charges"),
    [
        (polyene(4), {"provider": "huckel", "charge": 1}, PI_CORES),
        (VINYLAMMONIUM, {"provider": "huckel", "charge": 1}, [1, 1, 1, 0, 0, 0, 0, 0, 0]),
        ("H 0 0 0\nCl 0 0 1.3", {"provider": "extended-huckel"}, [1, 7]),
        ("H 0 0 0\nI 0 0 1.6\n@I 0 0 5", {"provider": "pyscf", "basis": "def2-svp"}, [1, 25, 0]),
    ],
)
def test_the_built_ins(geometry, job, charges):
    np.testing.assert_array_equal(
        qcframe.make_provider({"molecule": {"geometry": geometry}}, **job).core_charges, charges
    )


SCAN = {"name": "scan", "atoms": [1, 2], "values": [1.3]}


@pytest.mark.parametrize("workflow", ["gradient", "optimize", "frequencies", SCAN])
def test_a_model_is_believed_if_it_says_that_it_does_not_follow_the_geometry(workflow):
    with pytest.raises(InputError, match="model do not depend on where"):
        qcframe.run(BUTADIENE, provider=strangers(follows_geometry=False), workflow=workflow)


def test_a_model_that_does_not_say_is_stretched():
    assert qcframe.run(BUTADIENE, provider=strangers(), workflow=SCAN).converged
    with pytest.raises(InputError, match="model do not depend on where"):
        qcframe.run(BUTADIENE, provider=strangers("huckel"), workflow=SCAN)


@pytest.mark.parametrize(
    ("provider", "check", "status", "detail"),
    [
        (strangers(), "core charges", "failed", "Set `core_charges`"),
        (strangers(core_charges=np.ones(4)), "core charges", "failed", "shape"),
        (strangers(core_charges=np.ones(10)), "core charges", "failed", "come to 6"),
        (strangers(core_charges=np.eye(10)[9] * 4), "core charges", "failed", "exceed"),
        (strangers(core_charges=PI_CORES), "core charges", "passed", ""),
        (strangers(follows_geometry=False), "follows geometry", "failed", "changes its integrals"),
        (strangers("huckel", follows_geometry=True), "follows geometry", "failed", "changes no integrals"),
        (strangers(follows_geometry="yes"), "follows geometry", "failed", "not True"),
        (strangers(), "follows geometry", "skipped", "not stated"),
        ("huckel", "follows geometry", "passed", ""),
    ],
)
def test_the_kit(provider, check, status, detail):
    (outcome,) = (each for each in check_plugin("provider", provider, job=BUTADIENE) if each.check == check)
    assert outcome.status == status
    assert detail in outcome.detail
