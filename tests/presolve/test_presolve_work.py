"""Presolve does near-linear work, and stops when asked."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from numpy import inf
from presolve_judge import optimality_errors

from hipm import LinearProgram
from hipm.presolve import presolve


def differences(n):
    return sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1)


def weights(n):
    return np.random.default_rng(0).uniform(1, 2, (1, n))


def chain_under_a_dense_row(n):
    sides = np.zeros(n - 1)
    return LinearProgram(
        np.ones(n), sp.vstack([differences(n), weights(n)]), np.r_[sides, 1], np.r_[sides, inf]
    )


def cascade_under_a_dense_row(n):
    """Each column is fixed only once the one before it is."""
    upper = np.r_[0, np.full(n - 1, inf)]
    return LinearProgram(
        -np.ones(n), sp.vstack([differences(n), -weights(n)]), np.r_[np.zeros(n - 1), -1], None, 0, upper
    )


def ever_tighter_bounds_on_a_dense_column(n):
    return LinearProgram([-1], np.ones((n, 1)), None, np.arange(n, 0, -1))


def star_of_doubletons(n):
    A = sp.hstack([np.ones((n, 1)), sp.eye_array(n)])
    return LinearProgram(-np.ones(n + 1), A, np.arange(n, 0, -1), np.arange(n, 0, -1))


def dense_row_of_slacks(n):
    return LinearProgram(np.zeros(n), weights(n), n / 2, n / 2, 0, 1)


def many_parallel_rows(n):
    return LinearProgram([1, 2, 3], weights(n).T * [1, -1, 2], np.arange(n) / n)


def polls(lp):
    """should_stop is called at fixed intervals of work, so this measures work without a clock."""
    calls = itertools.count()
    reduced = presolve(lp, should_stop=lambda: next(calls) < 0)
    return next(calls), reduced


@pytest.mark.parametrize(
    "family",
    [
        chain_under_a_dense_row,
        cascade_under_a_dense_row,
        ever_tighter_bounds_on_a_dense_column,
        star_of_doubletons,
        dense_row_of_slacks,
        many_parallel_rows,
    ],
)
def test_dense_lines_cost_near_linear_work(family):
    (small, _), (large, reduced) = polls(family(20_000)), polls(family(160_000))
    assert reduced.model.A.shape == (0, 0)
    assert large <= 12 * small


def test_stopping_at_any_poll_leaves_valid_reductions():
    n = 200_000
    lp = chain_under_a_dense_row(n)
    total, finished = polls(lp)
    optimum = finished.restore(*np.zeros((3, 0)))
    sizes = set()
    for last in range(total):
        calls = itertools.count()
        reduced = presolve(lp, should_stop=lambda calls=calls, last=last: next(calls) >= last)
        assert next(calls) == last + 1
        model, (x, y) = reduced.model, reduced.reduce(*optimum[:2])
        restored = reduced.restore(x, y, model.c - model.A.T @ y)
        assert max(optimality_errors(lp, *restored).values()) < 1e-6
        sizes.add(model.A.nnz)
    assert len(sizes) >= 3 and max(sizes) == lp.A.nnz


def test_an_error_in_should_stop_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        presolve(star_of_doubletons(10), should_stop=lambda: 1 / 0)
