from dataclasses import replace

import numpy as np
import pytest

import qcframe
from qcframe import Step, WorkflowResult
from qcframe.door.context import Context
from qcframe.running.executors.input_files import PortableJob
from workflow_samples import H2, Listener, energy_solver, morse

FCIDUMP = "&FCI NORB=1,NELEC=2,MS2=0 /\n0.5 1 1 1 1\n{} 1 1 0 0\n0.0 0 0 0 0\n"


class Ionization(qcframe.Workflow):
    name = "ionization"

    def run(self, steps):
        ion = replace(self.context.molecule, charge=1, multiplicity=None)
        neutral, cation = steps.run([Step("neutral"), Step("cation", ion)])
        return WorkflowResult(neutral, {"ionization_energy": cation.energy - neutral.energy})


class Once(qcframe.Workflow):
    name = "once"

    def run(self, steps):
        return WorkflowResult(*steps.run([Step("only")]), {})


def interrupt():
    raise KeyboardInterrupt


def test_a_strangers_workflow_and_its_checkpoint(tmp_path):
    """In a minimal basis H₂⁺ cannot relax, so Koopmans' value is exact."""
    job = {"molecule": H2, "basis": "sto-3g", "workflow": Ionization, "analyzers": ["koopmans"]}
    result = qcframe.run(job, output=tmp_path / "h2.h5")
    assert result.workflow["ionization_energy"] == pytest.approx(result.analyses["koopmans"]["ionization_energy"])
    stored = qcframe.load(tmp_path / "h2.h5")
    assert stored.workflow == result.workflow
    assert [(step.label, step.molecule.charge) for step in stored.steps] == [("neutral", 0), ("cation", 1)]


def test_resume_skips_what_was_finished(tmp_path):
    solver, output = energy_solver(morse), tmp_path / "h2.h5"
    job = {"molecule": H2, "basis": "sto-3g", "solver": solver, "workflow": "gradient"}
    with pytest.raises(KeyboardInterrupt):
        qcframe.run(job, output=output, plugins=[Listener(after=5, action=interrupt)])
    saved = len(qcframe.load(output).steps)
    solver.calls.clear()
    resumed = qcframe.run(job, output=output, resume=True)
    assert saved >= 4 and len(solver.calls) == 13 - saved
    np.testing.assert_array_equal(resumed.workflow["gradient"], qcframe.run(job).workflow["gradient"])


def test_resume_repeats_only_unconverged_and_new_steps(tmp_path):
    limit = [5.0]
    solver = energy_solver(morse, converged=lambda molecule: molecule.distances()[0, 1] < limit[0])

    def scan(values):
        solver.calls.clear()
        workflow = {"name": "scan", "atoms": [1, 2], "values": values}
        job = {"molecule": {**H2, "units": "bohr"}, "basis": "sto-3g", "solver": solver, "workflow": workflow}
        return qcframe.run(job, output=tmp_path / "h2.h5", resume=True)

    assert not scan([2, 4, 6]).converged
    limit[0] = 10
    assert scan([1, 2, 4, 6]).converged
    assert [molecule.distances()[0, 1] for molecule in solver.calls] == pytest.approx([1, 6])


def test_a_steps_key_follows_the_content_of_its_files(tmp_path):
    def key(core):
        (tmp_path / "FCIDUMP").write_text(FCIDUMP.format(core))
        return qcframe.run(tmp_path / "FCIDUMP", workflow=Once).steps[0].key

    assert key(-1.0) == key(-1.0) != key(-2.0)


def test_a_refused_job_leaves_the_checkpoint_alone(tmp_path):
    job, output = {"molecule": H2, "basis": "sto-3g", "workflow": Ionization}, tmp_path / "h2.h5"
    qcframe.run(job, output=output)
    before = output.read_bytes()
    with pytest.raises(qcframe.InputError, match="in step 'cation'"):
        qcframe.run(job, output=output, solver="rhf", plugins=[seen := Listener()])
    assert output.read_bytes() == before and not seen.steps


def test_warnings_of_one_kind_are_told_once_in_the_main_steps_words():
    class Worried(energy_solver(morse)):
        def solve(self, provider):
            self.context.warn("Beware.")
            if (distance := provider.molecule.distances()[0, 1]) < 3:
                self.context.warn(f"Only {distance:.1f} apart.")
            return super().solve(provider)

    workflow = {"name": "scan", "atoms": [1, 2], "values": [1, 1.4, 2, 4]}
    job = {"molecule": {**H2, "units": "bohr"}, "basis": "sto-3g", "solver": Worried, "workflow": workflow}
    assert qcframe.run(job).warnings == ("Beware.", "In step 'distance 1.4' (and likewise in 2 more): Only 1.4 apart.")


def test_a_wrong_return_names_the_workflow():
    class Careless(Once):
        def run(self, steps):
            return steps.run([Step("only")])

    with pytest.raises(qcframe.PluginError, match=r"workflow once.*WorkflowResult"):
        qcframe.run({"molecule": H2, "basis": "sto-3g", "workflow": Careless})


def test_a_packed_job_needs_none_of_its_files(tmp_path):
    files = {
        "FCIDUMP": FCIDUMP.format(-1.0),
        "he.xyz": "He 0 0 0",
        "he.gbs": "He 0\nS 1 1.00\n 0.767 1.0\n****\n",
        "a.toml": 'provider = { name = "fcidump", file = "FCIDUMP" }',
        "b.toml": 'basis = { file = "he.gbs" }\nmolecule = { file = "he.xyz" }',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    packed = [PortableJob.pack(Context(qcframe.read_job(tmp_path / name))) for name in ("a.toml", "b.toml")]
    for name in files:
        (tmp_path / name).unlink()
    one_gaussian = 3 * 0.767 - (8 * np.sqrt(2) - 2) * np.sqrt(0.767 / np.pi)
    for portable, energy in zip(packed, [-1.5, one_gaussian], strict=True):
        with portable.unpacked() as job:
            assert qcframe.run(job).energy == pytest.approx(energy, abs=1e-10)
