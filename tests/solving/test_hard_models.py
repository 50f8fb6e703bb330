"""Models that are ordinary to write and hard to solve."""

import numpy as np
import pytest
import scipy.sparse as sp
from judge import judge, kept_to_the_path
from planted import METHODS, Planted

import hipm
from hipm import LinearProgram as LP

INF = np.inf


def random_optimum(seed, rows=20, columns=40):
    """A, b, c, and the optimal x of min cᵀx, Ax = b, x ≥ 0."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.4)
    x = rng.random(columns) * (np.arange(columns) < rows)
    return A, A @ x, A.T @ rng.normal(size=rows) + rng.random(columns) * (x == 0), x


def equation_as_two_inequalities(seed):
    A, b, c, x = random_optimum(seed)
    return Planted(LP(c, np.r_[A, -3 * A], row_upper=np.r_[b, -3 * b]), "optimal", c @ x)


def dependent_rows(seed, noise=0.0):
    A, _, c, x = random_optimum(seed)
    rng = np.random.default_rng(seed)
    A = np.r_[A, rng.normal(size=(5, len(A))) @ A + noise * rng.normal(size=(5, len(x)))]
    return Planted(LP(c, A, A @ x, A @ x), "optimal", c @ x)


def nearly_dependent_rows(seed):
    return dependent_rows(seed, noise=10.0 ** -(5 + 2 * (seed % 4)))


def free_empty_columns(seed):
    A, b, c, x = random_optimum(seed)
    lp = LP(np.r_[c, 0, 0], np.c_[A, np.zeros((len(b), 2))], b, b, np.r_[0 * x, -INF, -INF])
    return Planted(lp, "optimal", c @ x)


def free_empty_column_with_a_cost(seed):
    A, b, c, x = random_optimum(seed)
    return Planted(LP(np.r_[c, 1e-3], np.c_[A, 0 * b], b, b, np.r_[0 * x, -INF]), "unbounded")


def big_m_rows(seed):
    """Serve one demand from sites with x ≤ M·open."""
    rng, sites, big = np.random.default_rng(seed), 8, 10.0 ** (6 + seed % 4)
    serve, opening = rng.random(sites) + 1, 1e3 * rng.random(sites)
    A = sp.block_array([[np.ones((1, sites)), None], [sp.eye_array(sites), -big * sp.eye_array(sites)]])
    lp = LP(
        np.r_[serve, opening],
        A,
        np.r_[50, [-INF] * sites],
        np.r_[50, [0] * sites],
        0,
        [INF] * sites + [1] * sites,
    )
    return Planted(lp, "optimal", 50 * min(serve + opening / big))


def huge_upper_bounds(seed):
    A, b, c, x = random_optimum(seed)
    return Planted(LP(c, A, b, b, 0, 1e10), "optimal", c @ x)


def huge_bounds_on_both_sides(seed):
    A, b, c, x = random_optimum(seed)
    lp = LP(
        c, np.r_[A, A[:3] + 1], np.r_[b, [-1e10] * 3], np.r_[b, [1e10] * 3], np.where(x > 0, -1e10, 0), 1e10
    )
    return Planted(lp, "optimal", c @ x)


def huge_bound_that_is_reached(seed):
    lp = LP([-1, -1 - seed, 1], [[1, -1, 1], [0, 1, 1]], [0, -INF], [INF, 3e10], -1e10, 1e10)
    return Planted(lp, "optimal", -1e10 - (1 + seed) * 1e10 if seed else -2e10)


def twelve_orders_of_magnitude(seed):
    A, b, c, x = random_optimum(seed)
    row, column = (10 ** np.random.default_rng(seed).uniform(-3, 3, size) for size in A.shape)
    return Planted(LP(c * column, row[:, None] * A * column, row * b, row * b), "optimal", c @ x)


def twelve_orders_that_no_scaling_removes(seed):
    rng = np.random.default_rng(seed)
    A, _, _, x = random_optimum(seed)
    A *= 10 ** rng.uniform(-6, 6, A.shape)
    c = A.T @ (rng.normal(size=len(A)) / abs(A).max(axis=1)) + rng.random(len(x)) * (x == 0)
    return Planted(LP(c, A, A @ x, A @ x), "optimal", c @ x)


def tiny_costs(seed):
    A, b, c, x = random_optimum(seed)
    return Planted(LP(1e-7 * c, A, b, b), "optimal", 1e-7 * c @ x)


def nearly_unbounded(seed):
    change = 1e-6 * (1 + seed)
    return Planted(
        LP([1, 0], [[1, -1], [change - 1, 1]], row_upper=[1, 0], maximize=True), "optimal", 1 / change
    )


def just_unbounded(seed):
    return Planted(LP([1, 0], [[1, -1], [-1 - 1e-6 * seed, 1]], row_upper=[1, 0], maximize=True), "unbounded")


def nearly_infeasible(seed):
    change = 1e-6 * (1 + seed)
    return Planted(LP([1, 0], [[1, -1], [change - 1, 1]], row_lower=[1, 0]), "optimal", 1 / change)


def only_large_solutions(seed):
    size = 8 + 2 * seed
    A = sp.eye_array(size) - 10 * sp.eye_array(size, k=-1)
    return Planted(LP(np.arange(size) == size - 1, A, np.arange(size) == 0), "optimal", 10.0 ** (size - 1))


def thirds_that_sum_to_one(seed):
    parts = 3 + 4 * seed
    return Planted(LP(np.ones(parts), np.ones((1, parts)), 1, 1, 1 / parts, 1 / parts), "optimal", 1.0)


def infeasible_both_ways(seed):
    return Planted(LP([-1, -1 - seed], [[1, -1], [-1, 1]], row_lower=[1, 1]), "infeasible")


def split_free_variables(seed):
    A, b, c, x = random_optimum(seed)
    return Planted(LP(np.r_[c, -c[:10]], np.c_[A, -A[:, :10]], b, b), "optimal", c @ x)


MODELS = [
    *(equation_as_two_inequalities, dependent_rows, nearly_dependent_rows, free_empty_columns),
    *(free_empty_column_with_a_cost, big_m_rows, huge_upper_bounds, huge_bounds_on_both_sides),
    *(huge_bound_that_is_reached, twelve_orders_of_magnitude, twelve_orders_that_no_scaling_removes),
    *(tiny_costs, nearly_unbounded, just_unbounded, nearly_infeasible, only_large_solutions),
    *(thirds_that_sum_to_one, infeasible_both_ways, split_free_variables),
]
MAY_NEED_PIVOTS = huge_bound_that_is_reached, just_unbounded, only_large_solutions


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", MODELS)
def test_is_solved(model, method, presolve):
    for seed in range(4):
        case = model(seed)
        result = hipm.solve(case.lp, method=method, presolve=presolve)
        assert judge(case, result) == "right", (seed, result, case.objective)
        assert kept_to_the_path(result) or model in MAY_NEED_PIVOTS, (seed, result.route)


@pytest.mark.parametrize("method", METHODS)
def test_nearly_dependent_rows_lead_no_path_astray(method):
    """The exact path has duals of 1 over the noise. Their rounding spoils only some draws."""
    for seed in range(100):
        case = nearly_dependent_rows(seed)
        result = hipm.solve(case.lp, method=method, presolve=False)
        assert judge(case, result) == "right" and kept_to_the_path(result), (seed, result.route)


@pytest.mark.parametrize("zero", ["b", "c"])
def test_the_proximal_terms_vanish_even_if_x_or_y_does(zero):
    A, b, c, _ = random_optimum(0)
    b, c = (0 * b, c) if zero == "b" else (b, 0 * c)
    result = hipm.solve(LP(c, A, b, b), presolve=False)
    assert result.status == "optimal" and result.factorizations < 15
