"""Whatever status claims something, `verify` accepts it at the tolerances of its solve."""

import re
from dataclasses import replace

import numpy as np
import pytest
from awkward import with_answer
from judge import Dense, exact, exact_product

import hipm
from hipm import LinearProgram as LP
from hipm import QuadraticProgram as QP

INF = np.inf
both_ways = pytest.mark.parametrize("presolve", [True, False])


def missed_by_a_hair(seed):
    """An equation clashes with bounds. A fixed column cancels the objective, so that the miss weighs much."""
    rng = np.random.default_rng(seed)
    a, x, c = rng.integers(1, 6, 3), rng.integers(-4, 5, 3), rng.integers(-9, 10, 3) * 10.0 ** rng.integers(7)
    side, Q = a @ x + 10.0 ** rng.uniform(-11, -7), np.r_[rng.integers(0, 4, 3), 0] * (seed % 2)
    return QP(Q, np.r_[c, -c @ x], [np.r_[a, 0]], side, side, np.r_[x - 5, 1], np.r_[x, 1])


@both_ways
def test_a_near_miss_is_proved_optimal_or_infeasible(presolve):
    statuses = set()
    for seed in range(100):
        result = hipm.solve(qp := missed_by_a_hair(seed), presolve=presolve)
        assert hipm.verify(qp, result), seed
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@both_ways
@pytest.mark.parametrize("Q", [0, 2])
def test_moved_sides_are_reported_with_the_true_gap(Q, presolve):
    """The row's dual is a million, so a miss of 1e-5 is worth 10."""
    qp = QP([0, 0, Q], [1e6, -1e6, 0], [[1, 0, 0]], 1 + 1e-5, None, [0, 1, -1], 1)
    result = hipm.solve(qp, feasibility_tol=1e-4, presolve=presolve)
    true_gap = abs(result.row_duals[0]) * 1e-5 / (1 + abs(result.objective))
    assert result.status == "optimal" and "sides moved by up to 1.0e-05" in result.message
    assert float(re.search(r"the gap is (\S+),", result.message)[1]) == pytest.approx(
        true_gap, rel=0.06, abs=1e-7
    )
    assert hipm.verify(qp, result, feasibility_tol=1e-4)
    assert not hipm.verify(qp, result) and not hipm.verify(qp, result, feasibility_tol=1e-6)


def with_far_bounds(seed):
    rng = np.random.default_rng(seed)
    rows, columns, far = rng.integers(1, 6), rng.integers(2, 9), 10.0 ** rng.integers(14, 19)
    A, x = rng.integers(-5, 6, (rows, columns)), rng.integers(-5, 6, columns)
    sides, bounds = (rng.choice([0, 3, far, far, INF, INF], (2, size)) for size in (rows, columns))
    return LP(
        rng.integers(-4, 5, columns), A, A @ x - sides[0], A @ x + sides[1], x - bounds[0], x + bounds[1]
    )


@both_ways
def test_a_ray_of_the_simplex_comes_with_a_point_that_meets_the_rows(presolve):
    cases = [
        case for seed in range(300) if (case := with_answer(with_far_bounds(seed))).status == "unbounded"
    ]
    assert len(cases) > 50
    for case in cases:
        result = hipm.solve(case.lp, method="simplex", presolve=presolve)
        assert result.status == "unbounded" and hipm.verify(case.lp, result)
        activity = exact_product(case.lp.A.toarray(), exact(result.x)).astype(float)
        sides = np.clip(activity, case.lp.row_lower, case.lp.row_upper)
        # No double tells a side of 1e17 from its neighbours, so its last two bits may be missed.
        assert (abs(activity - sides) <= 1.001e-3 + 4 * np.spacing(abs(sides))).all()


@pytest.mark.parametrize("cost", [0, 1])
@pytest.mark.parametrize("far", [1e14, 1e15, 1e16, 1e17])
def test_a_vertex_on_far_bounds_is_rounded_into_its_inequalities(far, cost):
    lp = LP([2, cost, -1], [[-2, 3, 2]], 6, INF, [-far, -far, -2], [far, 3, 1])
    result = hipm.solve(lp, method="simplex", presolve=False)
    assert result.basis and Dense(lp).holds(result.x) and hipm.verify(lp, result)
    assert result.objective == pytest.approx(-2 * far - 1 - cost * (2 * far - 4) / 3, rel=1e-14)


def test_the_rounding_of_qx_excuses_no_point_far_along_a_ray():
    qp, x = QP([[1, -1], [-1, 1]], [-1, -1]), np.full(2, 1e17)
    claim = hipm.Result(
        status="optimal", objective=-2e17, x=x, row_duals=np.zeros(0), reduced_costs=np.zeros(2)
    )
    assert not hipm.verify(qp, claim)


def test_the_rounding_of_huge_duals_excuses_no_slope():
    qp = QP([1, 1], [-1, 1], [[1, 1], [-1, -1]], 0, 0, -INF)
    claim = replace(hipm.solve(qp), objective=0.0, x=np.zeros(2), row_duals=np.full(2, 1e17))
    assert not hipm.verify(qp, replace(claim, reduced_costs=np.zeros(2)))
