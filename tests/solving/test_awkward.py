"""Models that a tolerance relative to the point gets wrong, judged by exact arithmetic."""

import re

import numpy as np
import pytest
import scipy.sparse as sp
from awkward import changed, trial
from judge import judge, kept_to_the_path
from planted import KINDS, METHODS, Planted, planted
from rational import exact_answer

import hipm
from benchmarks.generators import FAMILIES
from hipm import LinearProgram as LP

INF = np.inf
both_ways = pytest.mark.parametrize("presolve", [True, False])


def test_the_oracle_finds_what_was_planted():
    for seed in range(150):
        case = planted(KINDS[seed % 3], seed, 5)
        assert exact_answer(case.lp) == (case.status, case.objective)


@pytest.mark.parametrize("batch", range(10))
def test_every_kind_with_every_option(batch):
    for number in range(64 * batch, 64 * (batch + 1)):
        case, options = trial(number)
        assert judge(case, hipm.solve(case.lp, **options)) == "right", number


@both_ways
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("first_year", "values", "deviation"), [(2010, [33, 9, 6, 32], 0), (1977, [24, 45, 42, 44, 22, 49], 19)]
)
def test_rounding_in_a_split_variable_is_no_ray(first_year, values, deviation, method, presolve):
    """An L1 fit of a cubic, each of whose coefficients is the difference of two columns."""
    powers, unit = np.vander(first_year + np.arange(len(values)), 4), np.eye(len(values))
    lp = LP([0] * 8 + [1] * 2 * len(values), np.c_[powers, -powers, unit, -unit], values, values)
    result = hipm.solve(lp, method=method, presolve=presolve)
    assert judge(Planted(lp, "optimal", deviation), result) == "right"


T = 1_700_000_000_000
NAMED = {
    "a clash beside a large side": Planted(
        LP([0, 0, 1], [[1, -1, 0], [1, -1, 0], [0, 0, 1]], [1, -INF, 1e5], [INF, 0, INF]), "infeasible"
    ),
    "a deadline in milliseconds": Planted(
        LP([0, 0, 1], [[-1, 1, 0], [0, -1, 1]], 10, INF, T, T + 15), "infeasible"
    ),
    "the median of two large numbers": Planted(
        LP([0, 0, 1, 1, 1, 1], [[1, -1, 1, 0, -1, 0], [1, -1, 0, 1, 0, -1]], *[[1e9 + 1, 1e9]] * 2),
        "optimal",
        1,
    ),
    "a cubic through four years": Planted(
        LP(
            [0] * 4 + [1] * 8,
            np.c_[np.vander(np.arange(2003, 2007)), np.eye(4), -np.eye(4)],
            *[[6, 12, 3, 44]] * 2,
            [-INF] * 4 + [0] * 8,
        ),
        "optimal",
        0,
    ),
}


@both_ways
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", NAMED)
def test_a_fault_that_was_found(name, method, presolve):
    assert judge(NAMED[name], hipm.solve(NAMED[name].lp, method=method, presolve=presolve)) == "right"


@both_ways
@pytest.mark.parametrize("bound", [1e4, 999_999, 1e6, INF])
def test_the_path_keeps_flows_round_free_cycles_small(bound, presolve):
    rng, nodes = np.random.default_rng(0), np.eye(40)
    links = np.c_[
        np.roll(nodes, 1, 0) - nodes, nodes[rng.permutation(40)] - nodes, nodes[rng.permutation(40)] - nodes
    ]
    cost, demand = np.r_[(rng.random(120) < 0.3) * rng.random(120), 1 + rng.random(5)], rng.integers(0, 6, 40)
    lp = LP(cost, np.c_[links, nodes[:, :5]], demand, demand, 0, np.r_[[bound] * 120, [40] * 5])
    result = hipm.solve(lp, presolve=presolve)
    assert result.status == "optimal" and kept_to_the_path(result) and result.x.max() < 10 * demand.sum()


@pytest.mark.parametrize("family", ["multicommodity", "energy", "stochastic"])
def test_the_path_itself_ends_under_a_held_objective(family):
    lp = FAMILIES[family](600, 0)
    best = hipm.solve(lp, crossover=True).objective - lp.offset
    sides = np.r_[lp.row_lower, -INF], np.r_[lp.row_upper, best + 1e-7 * abs(best)]
    result = hipm.solve(LP(lp.c, sp.vstack([lp.A, [lp.c]]), *sides, lp.col_lower, lp.col_upper))
    assert result.objective == pytest.approx(best, rel=2e-8) and kept_to_the_path(result)


def test_duals_that_must_grow_along_a_chain_keep_their_signs():
    """u₀ = 0 and uₖ₊₁ ≤ 2.7·uₖ hold every u at zero, so a reward for the last needs a dual of 2.7⁷⁹."""
    A = sp.eye_array(80) - 2.7 * sp.eye_array(80, k=-1)
    lp = LP(-np.random.default_rng(0).random(80), A, None, 0, 0, 1)
    result = hipm.solve(lp)
    assert result.status == "optimal" and not result.x.any() and kept_to_the_path(result)
    assert (result.row_duals < 0).all() and (lp.c - A.T @ result.row_duals > -1e-6).all()


@pytest.mark.parametrize("kind", ["infeasible", "unbounded"])
def test_a_ray_comes_back_through_postsolve(kind, capsys):
    decided = 0
    for seed in range(100):
        case = planted(kind, seed, 12)
        result = hipm.solve(case.lp, verbose=True)
        log = capsys.readouterr().out
        assert judge(case, result) == "right"
        # Only an unbounded model needs another path, to a feasible point. Each is of a presolved model.
        assert log.count("system:") <= min(log.count("presolved:"), 1 + (kind == "unbounded"))
        decided += "found a ray" in log and result.iterations == 0
    assert decided > 30


def in_single_precision(seed):
    """A transport problem whose supplies and demands each sum to 1, but for rounding."""
    rng = np.random.default_rng(seed)
    supply, demand = (
        (weights / weights.sum()).astype(np.float32).astype(float) for weights in rng.random((2, 20))
    )
    supply[0] += demand.sum() - supply.sum() + 5e-8
    A = sp.vstack([sp.kron(sp.eye_array(20), np.ones((1, 20))), sp.kron(np.ones((1, 20)), sp.eye_array(20))])
    return LP(rng.random(400), A, *[np.r_[supply, demand]] * 2)


@both_ways
@pytest.mark.parametrize("crossover", [True, False])
def test_a_near_miss_is_measured_and_can_be_accepted(crossover, presolve):
    for seed in range(5):
        lp, options = in_single_precision(seed), {"presolve": presolve, "crossover": crossover}
        refused = hipm.solve(lp, **options)
        assert refused.status == "infeasible" and "only 5.0e-08" in refused.message
        named = float(re.search(r"feasibility_tol=(\S+)", refused.message)[1])
        accepted = hipm.solve(lp, feasibility_tol=named, **options)
        assert accepted.status == "optimal" and hipm.verify(lp, accepted)
        assert abs(lp.A @ accepted.x - lp.row_lower).max() == pytest.approx(accepted.violation, abs=1e-15)
        assert accepted.violation <= named == 1e-7


def test_feasibility_tol_accepts_no_more_than_it_says():
    lp = LP([1], [[1]], 1.001, col_upper=1)
    assert "feasibility_tol" not in hipm.solve(lp).message
    assert hipm.solve(lp, feasibility_tol=9e-4).status == "infeasible"
    assert hipm.solve(lp, feasibility_tol=2e-3).violation == pytest.approx(1e-3)
    assert hipm.solve(changed(lp, row_lower=1), feasibility_tol=2e-3).violation == 0


def test_a_looser_tolerance_is_quicker():
    lp = FAMILIES["energy"](2000, 0)
    assert hipm.solve(lp, tol=1e-3).factorizations < hipm.solve(lp).factorizations - 2


def test_a_callback_sees_only_points_of_the_users_model():
    lp, sizes = in_single_precision(0), set()
    hipm.solve(lp, feasibility_tol=1e-7, callback=lambda _, point: sizes.add(len(point()[0])))
    assert sizes == {len(lp.c)}


def test_a_penalty_that_is_not_paid_leaves_the_duals_small():
    """The rows of a network are dependent, so only the penalties bound its duals."""
    lp = FAMILIES["multicommodity"](600, 0)
    unit, added = sp.eye_array(lp.A.shape[0]), 2 * lp.A.shape[0]
    elastic = LP(
        np.r_[lp.c, np.full(added, 1e12)],
        sp.hstack([lp.A, unit, -unit]),
        lp.row_lower,
        lp.row_upper,
        np.r_[lp.col_lower, np.zeros(added)],
        np.r_[lp.col_upper, np.full(added, INF)],
    )
    plain, result = hipm.solve(lp), hipm.solve(elastic)
    assert result.objective == pytest.approx(plain.objective, rel=1e-7) and kept_to_the_path(result)
    assert abs(result.row_duals).max() < 100 * abs(plain.row_duals).max()


@pytest.mark.parametrize("seed", range(3))
def test_the_point_of_an_unbounded_model_meets_its_rows_in_plain_sums(seed):
    """One large demand makes the path's start large. A column totals many flows, which could all be zero."""
    weights = np.random.default_rng(seed).uniform(1, 2, 20_000)
    A, b = sp.block_diag(([[*weights, -1]], [[1, 1, 0]]), format="csc"), [0, 1e9]
    lp = hipm.LinearProgram(np.r_[np.zeros(len(weights) + 3), -1], A, b, b)
    result = hipm.solve(lp, presolve=False)
    assert result.status == "unbounded"
    assert abs(lp.A @ result.x - b).max() <= 1e-3
