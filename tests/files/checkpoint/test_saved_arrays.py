"""A solver that builds on a reference and saves arrays of its own."""

from dataclasses import replace

import numpy as np
import pytest

import qcframe
from core_samples import WATER, WATER_ENERGY
from qcframe import HistoryEntry, InputError, Orbitals
from qcframe.door.saved_work import in_saved_orbitals

SCAN = {"name": "scan", "atoms": [1, 2], "values": [0.9, 1.0]}


def counting(name="counting", reference=None, stop_at=None, changeable=("verbose",)):
    class Counting(qcframe.Solver):
        resume_may_change = changeable
        seen = []  # noqa: RUF012

        class Options(qcframe.Options):
            verbose: bool = False
            shift: float = 0.0

        def solve(self, provider):
            context, base = self.context, self.context.reference(provider, reference)
            first = int(context.start.arrays.get("count", 0)) if context.resumed else 0
            self.seen.append((context.resumed, first))
            state = replace(base, arrays={"count": first})
            for count in range(first + 1, 6):
                state = replace(base, arrays={"count": count})
                context.iteration_done(HistoryEntry(count, base.energy, 0.0, 0.0, name), state)
                if count == stop_at:
                    raise KeyboardInterrupt
            return state

    Counting.name = name
    return Counting


class Restless(qcframe.Solver):
    """A reference that saves other orbitals, and is then stopped."""

    name = "restless"

    def solve(self, provider):
        orbitals = Orbitals(np.eye(7)[None], np.zeros((1, 7)), np.zeros((1, 7)))
        self.context.iteration_done(HistoryEntry(1, 0.0, 1.0, 0.0), qcframe.Wavefunction({"all": 0.0}, orbitals))
        raise KeyboardInterrupt


def stopped(path, **settings):
    with pytest.raises(KeyboardInterrupt):
        qcframe.run(WATER, output=path, resume=True, **settings)
    return qcframe.load(path).wavefunction


def test_a_second_stop_inside_the_reference_loses_nothing(tmp_path):
    first = stopped(path := tmp_path / "w.h5", solver=counting(stop_at=3))
    second = stopped(path, solver=counting(reference=Restless))
    assert second.arrays["count"] == 3
    assert np.array_equal(second.orbitals.coefficients, first.orbitals.coefficients)
    result = qcframe.run(WATER, solver=(solver := counting()), output=path, resume=True)
    assert solver.seen == [(True, 3)]
    assert np.array_equal(result.wavefunction.orbitals.coefficients, first.orbitals.coefficients)


def test_a_reference_gets_back_its_own_arrays_of_the_same_name(tmp_path):
    stopped(path := tmp_path / "w.h5", solver=counting(reference=counting("inner", stop_at=4)))
    inner = counting("inner")
    stopped(path, solver=counting(reference=inner, stop_at=2))
    qcframe.run(WATER, solver=(outer := counting(reference=inner)), output=path, resume=True)
    assert (inner.seen, outer.seen) == ([(True, 4), (True, 5)], [(True, 2)])


def test_orbitals_of_another_fock_matrix_are_not_put_in_the_references_place():
    found = qcframe.run(WATER).wavefunction
    C, overlap = found.orbitals.coefficients, qcframe.make_provider(WATER).overlap()
    for other, fits in [(-C, True), (C[:, :, [1, 0, 2, 3, 4, 5, 6]], False)]:
        saved = replace(found, orbitals=replace(found.orbitals, coefficients=other))
        assert (in_saved_orbitals(found, saved, overlap).orbitals is saved.orbitals) == fits


def test_a_step_that_was_stopped_gets_its_arrays_back_and_the_next_a_neighbours(tmp_path):
    stopped(path := tmp_path / "w.h5", solver=counting(stop_at=3), workflow=SCAN)
    assert not qcframe.load(path).steps
    qcframe.run(WATER, solver=(solver := counting()), workflow=SCAN, output=path, resume=True)
    assert solver.seen[:2] == [(True, 3), (False, 0)]


@pytest.mark.parametrize("workflow", [None, SCAN])
def test_only_a_marked_option_may_change(tmp_path, workflow):
    settings = {"output": tmp_path / "w.h5", "resume": True, "workflow": workflow}
    qcframe.run(WATER, solver=counting(), **settings)
    qcframe.run(WATER, solver={"name": (solver := counting()), "verbose": True}, **settings)
    assert solver.seen == []
    with pytest.raises(InputError, match="changed: solver"):
        qcframe.run(WATER, solver={"name": solver, "shift": 1.0}, **settings)


def test_steps_stored_before_an_option_was_marked_are_reused(tmp_path):
    settings = {"output": tmp_path / "w.h5", "resume": True, "workflow": SCAN}
    qcframe.run(WATER, solver={"name": counting(changeable=()), "verbose": True}, **settings)
    qcframe.run(WATER, solver={"name": (solver := counting()), "verbose": True}, **settings)
    assert (solver.seen, list(tmp_path.glob("*previous*.h5"))) == ([], [])


@pytest.mark.parametrize("workflow", [None, "gradient"])
def test_a_guess_may_solve_aside(workflow):
    calls = []

    class Solved(qcframe.Guess):
        name = "solved"

        def density(self, provider):
            calls.append(provider)
            return self.context.aside().reference(provider).spin_densities()

    result = qcframe.run(WATER | {"guess": Solved}, workflow=workflow)
    assert (result.energy, len(calls)) == (pytest.approx(WATER_ENERGY, abs=1e-8), 1)
