import numpy as np
import pytest

from qcframe.linalg import davidson, solve_symmetric


def matrix(size, coupling=0.3):
    noise = np.random.default_rng(size).normal(size=(size, size))
    return np.diag(np.arange(size) - 2.5) + coupling * (noise + noise.T) / 2


@pytest.mark.parametrize(("size", "roots", "max_vectors"), [(1, 1, None), (2, 3, None), (150, 4, None), (150, 2, 6)])
def test_davidson_agrees_with_dense_diagonalisation(size, roots, max_vectors):
    A = matrix(size)
    pairs = davidson(lambda x: x @ A, np.diag(A), np.eye(size)[:roots], roots=roots, max_vectors=max_vectors)
    assert pairs.converged
    assert pairs.values == pytest.approx(np.linalg.eigvalsh(A)[:roots], abs=1e-10)
    assert pairs.vectors @ A == pytest.approx(pairs.values[:, None] * pairs.vectors, abs=1e-6)


def test_davidson_advances_on_a_diagonal_matrix():
    diagonal = np.arange(12.0)
    assert davidson(lambda x: x * diagonal, diagonal, np.ones((1, 12))).values == pytest.approx([0], abs=1e-10)


def test_davidson_stays_in_the_projected_subspace():
    even = np.arange(40) % 2 == 0
    A = matrix(40) * (even[:, None] == even)
    pairs = davidson(lambda x: x @ A, np.diag(A), np.ones((1, 40)), project=lambda x: x * ~even)
    assert pairs.values[0] == pytest.approx(np.linalg.eigvalsh(A[1::2, 1::2])[0])


@pytest.mark.parametrize("stop", [{"max_iterations": 2}, {"monitor": lambda pairs: True}])
def test_davidson_stopped_early_gives_an_upper_bound(stop):
    A = matrix(60)
    pairs = davidson(lambda x: x @ A, np.diag(A), np.eye(60)[:1], **stop)
    assert not pairs.converged
    assert pairs.values[0] > np.linalg.eigvalsh(A)[0]


def test_davidson_refuses_a_zero_start():
    with pytest.raises(ValueError, match="start vector"):
        davidson(lambda x: x, np.ones(3), np.zeros((1, 3)))


def test_indefinite_equations():
    A, b = matrix(80), np.array([np.ones(80), np.zeros(80), np.arange(80.0)])
    x, converged = solve_symmetric(lambda x: x @ A, np.diag(A), b, tolerance=1e-9)
    assert converged
    assert x == pytest.approx(np.linalg.solve(A, b.T).T, abs=1e-7)


def test_equations_with_no_solution_do_not_converge():
    diagonal = np.array([0.0, 1.0, 2.0])
    assert not solve_symmetric(lambda x: x * diagonal, diagonal, np.ones((1, 3)))[1]
