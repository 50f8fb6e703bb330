"""A front holds the best of every weighted sum, by the rational oracle, and no point that another beats."""

import numpy as np
import pytest
from awkward import changed
from exact_curves import degenerate
from rational import exact_answer

import hipm
from hipm import LinearProgram as LP

INF = np.inf
BOTH_WAYS = pytest.mark.parametrize("tol", [0, 1e-4])


@BOTH_WAYS
def test_fronts_of_degenerate_models(tol):
    bent = 0
    for seed in range(40):
        lp = degenerate(seed)
        lp = changed(lp, col_lower=lp.col_lower.clip(-5), col_upper=lp.col_upper.clip(max=5))
        other, sense = np.random.default_rng(seed + 100).integers(-3, 4, len(lp.c)), 1 - 2 * lp.maximize
        front = hipm.pareto(lp, other, tol=tol)
        assert front.status == "optimal" and front.ends == ("span", "span") and (front.slopes < -1e-3).all()
        for weights in ((1, 0), (0, 1), (1, 1), (1, 3), (5, 2), (100, 1), (1, 100)):
            mixed = changed(lp, c=weights[0] * lp.c + weights[1] * other, offset=weights[0] * lp.offset)
            best = sense * (sense * (weights[0] * front.objective + weights[1] * front.knots)).min()
            allowed = sum(weights) * (tol + 1e-9) * (1 + abs(front.objective).max())
            assert best == pytest.approx(float(exact_answer(mixed)[1]), abs=allowed)
        x = front.solution(middle := front.knots.mean())
        assert (other @ x, lp.c @ x + lp.offset) == pytest.approx((middle, front.value(middle)), abs=1e-6)
        bent += len(front.knots) > 2
    assert bent > 10


@BOTH_WAYS
def test_cost_against_emissions_by_name(tol):
    """Coal and lignite cost the same, so no point of the front burns lignite."""
    lp = LP([1, 1, 2, 6], [[1, 1, 1, 1]], 4, 4, 0, [9, 9, 9, 1], col_names=["coal", "lignite", "gas", "wind"])
    front = hipm.pareto(lp, {"coal": 3, "lignite": 4, "gas": 1}, tol=tol)
    assert front.span == pytest.approx((3, 12)) and front.value([4, 8]) == pytest.approx([8, 6], rel=1e-3)
    assert front.plot().axes[-1].get_xlabel() == "other objective"


@BOTH_WAYS
def test_fronts_without_end(tol):
    both = hipm.pareto(LP([1, 0], [[1, 2]], 2, INF, -INF), [0, 1], tol=tol)
    assert both.span == (-INF, INF) and both.value([-1e6, 1e6]) == pytest.approx([2 + 2e6, 2 - 2e6])
    one = hipm.pareto(LP([1, 0], [[1, 2]], 2, INF, [0, -INF]), [0, 1], tol=tol)
    assert one.span == (-INF, 1) and one.value(-3) == pytest.approx(8)


@pytest.mark.parametrize(
    ("lp", "status"),
    [(LP([1, 0], [[1, 1]], -INF, -1), "infeasible"), (LP([1, 0]), "unbounded"), (LP([-1, 0]), "unbounded")],
)
def test_no_front(lp, status):
    front = hipm.pareto(lp, [0, -1])
    assert front.status == status and not len(front.knots)


def test_risk_against_return():
    """Two assets, of which the second has the higher return and three times the variance."""
    front = hipm.pareto(hipm.QuadraticProgram([2, 6], None, [[1, 1]], 1, 1), [-1, -2], tol=1e-4)
    share = np.linspace(0.25, 1, 31)
    assert front.span == pytest.approx((-2, -1.25))
    risks = np.interp(-1 - share, front.knots, front.objective)
    assert risks == pytest.approx((1 - share) ** 2 + 3 * share**2, abs=4e-4)


def test_bad_other_costs():
    for other, words in (([1], r"other_costs must have shape \(2,\)"), (None, "other_costs is None")):
        with pytest.raises(ValueError, match=words):
            hipm.pareto(LP([1, 1]), other)
