"""DIIS on iterations whose answers are known."""

import numpy as np
import pytest

from qcframe import InputError
from qcframe.linalg import DIIS


@pytest.mark.parametrize("phase", [0, 1j])
def test_a_divergent_linear_iteration_is_solved_in_about_as_many_steps_as_unknowns(phase):
    random = np.random.default_rng(0)
    A, b = random.normal(size=(3, 3)), random.normal(size=3) + phase * random.normal(size=3)
    assert np.abs(np.linalg.eigvals(2 * A)).max() > 1
    x, diis = np.zeros(3), DIIS()
    for _ in range(8):
        new = 2 * A @ x + b
        x = diis.extrapolate(new, new - x)
    np.testing.assert_allclose(x, np.linalg.solve(np.eye(3) - 2 * A, b), atol=1e-9)


def test_a_tuple_that_is_updated_in_place():
    """Plain iteration gains a digit in six steps here."""
    t1, t2, diis = np.zeros(2), np.zeros((1, 1, 1, 1)), DIIS(3)
    for _ in range(12):
        r1, r2 = np.cos(t2.item()) - t1, np.cos(t1[0]) - t2
        t1 += r1
        t2 += r2
        t1, t2 = diis.extrapolate((t1, t2), (r1, r2))
    assert (t1.shape, t2.shape) == ((2,), (1, 1, 1, 1))
    np.testing.assert_allclose([*t1, t2.item()], 0.7390851332151607, atol=1e-9)  # the root of cos x = x


def test_no_error_and_a_repeated_error():
    diis, x = DIIS(), np.array([1.0, 2.0])
    for error in 0 * x, x, x, 0 * x:
        np.testing.assert_allclose(diis.extrapolate(x, error), x)


def test_refusals():
    with pytest.raises(InputError, match="cannot remember"):
        DIIS(0)
    (diis := DIIS()).extrapolate(np.ones(2), np.ones(2))
    with pytest.raises(InputError, match="other shapes"):
        diis.extrapolate(np.ones((2, 1)), np.ones(2))
