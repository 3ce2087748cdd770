"""Providers that are wrong on purpose, and what the comparison says of each."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import qcframe
from qcframe.basis import CONVENTIONS, Convention, convert
from qcframe.cli import main
from qcframe.compare import compare_providers
from qcframe.integrals import Hamiltonian, PackedProvider, pack_eri
from qcframe.units import ANGSTROM_PER_BOHR

WATER = "O 0 0 0.119262\nH 0 0.763239 -0.477047\nH 0 -0.763239 -0.477047"
JOB = {"molecule": {"geometry": WATER}, "basis": {"name": "6-31g*", "functions": "spherical"}}
CARTESIAN = {**JOB, "basis": "6-31g*"}


def altered(functions=None, system=None, damage=None):
    """A provider with no basis of its own: the job's, on another `system`, in other `functions`, or with `damage`."""

    class Altered(PackedProvider):
        name = "altered"

        def load(self):
            true = self.context.create("provider", "pyscf")
            if system:
                true = true.for_system(*system(true.molecule, true.basis))
            c = np.eye(true.n_basis)
            if functions:
                conversion = functions(true.basis)
                c = c[:, conversion.order] * conversion.factors
            h, eri = c.T @ true.core_hamiltonian() @ c, true.eri(c, c, c, c)
            if damage:
                damage(h, eri)
            return Hamiltonian(
                true.n_electrons, true.constant_energy, h[None], (pack_eri(eri),), c.T @ true.overlap() @ c
            )

    return Altered


def following(convention):
    return lambda basis: convert(basis, convention)


def stretched(bohr):
    return lambda molecule, basis: (molecule.moved_to(molecule.coordinates * ANGSTROM_PER_BOHR / bohr), basis)


def cartesian(molecule, basis):
    return molecule, replace(basis, shells=[replace(shell, spherical=False) for shell in basis.shells])


def one_integral(h, eri):
    eri[14, 11, 4, 1] += 1e-7


def compared(wrong, job=JOB, **settings):
    comparison = compare_providers(job, ["pyscf", wrong], **{"scf": False, **settings})
    json.dumps(comparison.to_dict(), allow_nan=False)
    assert comparison.summary()
    return comparison.pairs[0]


def differing(pair):
    return {difference.quantity: difference for difference in pair.differences if not difference.agree}


def test_native_agrees_with_pyscf_in_every_quantity():
    comparison = compare_providers(CARTESIAN, ["native", "pyscf"])
    assert comparison.agree
    quantities = {difference.quantity for difference in comparison.pairs[0].differences}
    assert quantities >= {"overlap", "kinetic", "nuclear attraction", "dipole", "two-electron", "J", "K", "SCF energy"}


def test_a_faithful_copy_agrees():
    pair = compared(altered(), scf=True)
    assert pair.agree and not pair.findings


@pytest.mark.parametrize(
    ("job", "wrong", "kinds", "words"),
    [
        (JOB, altered(following(CONVENTIONS["molden"])), ["order"], "d shells run 0, +1, -1, +2, -2"),
        (JOB, altered(following(Convention({1: "zxy"}))), ["order"], "p shells run z, x, y"),
        (JOB, altered(following(Convention({}, {2: ["s2", "-s1", "c0", "-c1", "c2"]}))), ["sign"], "every d-1"),
        (CARTESIAN, altered(following(CONVENTIONS["cca"])), ["normalisation"], "every dxy by 0.5773502692"),
        (CARTESIAN, altered(following(CONVENTIONS["pyscf"])), ["normalisation"], "every dxx by 1.585330919"),
        (JOB, altered(system=cartesian), ["cartesian"], "altered has Cartesian functions"),
        (JOB, altered(system=stretched(0.52917720859)), ["bohr"], "CODATA 2006"),
        (JOB, altered(system=stretched(0.529)), ["bohr"], "0.529000000000"),
        (JOB, altered(system=stretched(1.0)), ["bohr"], "ångström were taken for bohr"),
        (
            JOB,
            altered(following(replace(CONVENTIONS["molden"], norm="axial")), cartesian),
            ["cartesian", "order", "normalisation"],
            "d shells run xx, yy, zz, xy, xz, yz",
        ),
    ],
)
def test_conventions_are_named(job, wrong, kinds, words):
    pair = compared(wrong, job)
    assert not pair.agree and pair.only_convention
    assert [finding.kind for finding in pair.findings] == kinds
    assert words in " ".join(finding.text for finding in pair.findings)


@pytest.mark.parametrize("geometry", [WATER, "Ne 0 0 0", "N 0 0 0\nN 0 0 1.1"])
def test_any_shuffle_with_signs_and_norms_is_recognised(geometry):
    def shuffled(basis):
        random = np.random.default_rng(1)
        factors = random.choice([-1, 1, 2.0], basis.size)
        return qcframe.basis.Conversion(random.permutation(basis.size), factors)

    pair = compared(altered(shuffled), {**JOB, "molecule": {"geometry": geometry}})
    assert pair.only_convention
    assert [finding.kind for finding in pair.findings] == ["order", "sign", "normalisation"]


@pytest.mark.parametrize("memory", ["1GB", "600KB"])
def test_one_integral_off_by_1e_7_is_found_and_named_even_in_a_sample(memory):
    wrong = altered(damage=one_integral)

    class Roomy(wrong):
        def __init__(self, context, options=None):
            super().__init__(qcframe.Context(context.job), options)

    pair = compared(Roomy, memory=memory)
    assert set(differing(pair)) == {"two-electron", "J", "K"}
    assert not pair.only_convention and not pair.findings
    row = differing(pair)["two-electron"]
    assert (row.count < row.total) == (memory == "600KB")
    assert row.largest == pytest.approx(1e-7, rel=1e-4)
    assert [element.name for element in row.worst] == ["(H2 1s, O1 3d0 | O1 2py, O1 2s)"]
    assert [name for name, value in row.by_class.items() if value > 1e-9] == ["(ds|ps)"]


def test_a_convention_does_not_excuse_a_wrong_integral():
    pair = compared(altered(following(CONVENTIONS["molden"]), damage=one_integral))
    assert not pair.only_convention
    assert [finding.kind for finding in pair.findings] == ["order", "note"]


def test_a_sign_that_only_the_two_electron_integrals_show():
    flipped = altered(following(Convention({}, {2: ["s2", "s1", "-c0", "c1", "c2"]})))
    pair = compared(flipped, {**JOB, "molecule": {"geometry": "Ne 0 0 0"}})
    assert pair.only_convention and [finding.kind for finding in pair.findings] == ["sign"]


def test_physicists_notation_and_a_dipole_with_the_electrons_charge():
    class Habitual(qcframe.Context().registry.find("provider", "pyscf")):
        name = "habitual"

        def eri(self, c1, c2, c3, c4, spins=(0, 0)):
            return super().eri(c1, c3, c2, c4, spins).transpose(0, 2, 1, 3)

        def multipoles(self, order, origin=None):
            return (-1) ** order * super().multipoles(order, origin)

    assert [finding.kind for finding in compared(Habitual).findings] == ["sign", "notation"]


def test_nan_is_a_disagreement():
    pair = compared(altered(damage=lambda h, eri: h.__setitem__((0, 0), np.nan)), scf=True)
    assert set(differing(pair)) == {"core Hamiltonian", "SCF energy"}


def test_the_tolerance_can_be_chosen():
    assert compared(altered(damage=one_integral), tolerance=1e-6).agree


def test_command_gates_on_agreement(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "water.xyz").write_text(WATER)
    qcframe.export(qcframe.run("water.xyz", basis="sto-3g"), "fcidump", "FCIDUMP")
    start = ["compare", "water.xyz", "--providers", "native", "pyscf", "fcidump:file=FCIDUMP"]
    agreed = CliRunner().invoke(main, [*start, "--basis", "sto-3g", "--json"])
    assert agreed.exit_code == 0
    assert [pair["method"] for pair in json.loads(agreed.stdout)["pairs"]] == ["elements", "invariants"]
    disagreed = CliRunner().invoke(main, [*start, "--basis", "sto-6g"])
    assert disagreed.exit_code == 1 and "DISAGREE" in disagreed.stdout
    assert CliRunner().invoke(main, [*start[:4], "--basis", "sto-3g"]).exit_code == 2


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        ("H 0 0 0; H 0 0 0.8", "geometries differ"),
        ("H 0 0 0; H 0.7 0 0", "orientation"),
        ("He 0 0 0", "different atoms"),
    ],
)
def test_a_source_for_another_molecule_is_explained(tmp_path, geometry, words):
    job = {"molecule": {"geometry": "H 0 0 0; H 0 0 0.7"}, "basis": "6-31g"}
    qcframe.run({**job, "molecule": {"geometry": geometry}, "store_integrals": True}, output=tmp_path / "other.h5")
    (pair,) = compare_providers(job, ["native", {"name": "checkpoint", "file": tmp_path / "other.h5"}]).pairs
    assert not pair.agree and words in str(pair.findings)
