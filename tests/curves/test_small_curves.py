"""Both ways against the rational oracle, and what is known of some models by hand."""

import numpy as np
import pytest
from exact_curves import (
    KINDS,
    assert_ends_rightly,
    assert_has_no_optimum,
    assert_is_the_curve,
    degenerate,
    drawn_direction,
)

import hipm
from hipm import LinearProgram as LP
from hipm.curves import walks
from hipm.curves.chords import piece_errors

INF = np.inf
SPANS = [(-4, 4), (3, -2), (0, INF), (-INF, INF), (1, 1), (-INF, 2)]
BOTH_WAYS = pytest.mark.parametrize("tol", [0, 1e-4])
# Three plants meet a demand of 6: the cheapest gives 2, the next 3 and the dearest 5.
PLANTS = LP([1, 2, 4], [[1, 1, 1]], 6, 6, 0, [2, 3, 5], row_names=["demand"], col_names=["a", "b", "c"])

pytestmark = pytest.mark.filterwarnings("ignore:the curve is flat")


def trials(kind, seeds):
    for seed in seeds:
        yield (lp := degenerate(seed)), drawn_direction(lp, kind, seed), SPANS[seed // 2 % len(SPANS)]


def assert_has_solutions(curve, truth):
    for theta in (curve.knots[0], curve.knots.mean(), curve.knots[-1] + 7):
        x, model = curve.solution(theta := np.clip(theta, *curve.span)), curve.model(theta)
        values, optimum = np.r_[x, model.A @ x], truth.value(np.clip(theta, *truth.span))
        assert (values >= np.r_[model.col_lower, model.row_lower] - 1e-6).all()
        assert (values <= np.r_[model.col_upper, model.row_upper] + 1e-6).all()
        assert abs(model.c @ x + model.offset - optimum) <= (curve.error + 1e-8) * (1 + abs(optimum))


@pytest.fixture
def no_rescue(monkeypatch):
    """A solve that goes on where the pivots were lost would hide their fault."""
    monkeypatch.setattr(walks, "LEAPS", [None])


@pytest.mark.parametrize("kind", KINDS)
def test_pivots_find_every_breakpoint_and_no_other(kind, no_rescue):
    bent = 0
    for lp, direction, span in trials(kind, [*range(90), 306]):
        curve = hipm.parametric(lp, **direction, span=span, tol=0)
        (assert_is_the_curve if curve.span else assert_has_no_optimum)(lp, direction, span, curve)
        bent += len(curve.knots) > 2
    assert bent > 15


@pytest.mark.parametrize("kind", KINDS)
def test_solves_stay_within_their_bound(kind):
    for lp, direction, span in trials(kind, range(48)):
        exact, curve = (hipm.parametric(lp, **direction, span=span, tol=tol) for tol in (0, 0.03))
        assert curve.status == exact.status and curve.ends == exact.ends
        if exact.span:
            assert_ends_rightly(lp, direction, span, curve)
            thetas = np.clip(np.r_[exact.knots, np.linspace(-40, 40, 801)], *exact.span)
            optima = exact.value(thetas)
            errors = abs(curve.value(np.clip(thetas, *curve.span)) - optima) / (1 + abs(optima))
            assert errors.max() <= curve.error + 1e-8 and curve.error <= 0.03
            assert_has_solutions(exact, exact)
            assert_has_solutions(curve, exact)


def test_beales_cycling_example_with_every_breakpoint_at_one_place(no_rescue):
    """With no costs, each basis is optimal, and all the pivots come at θ = 0."""
    A = [[1, -32, -4, 36], [1, -24, -1, 6], [0, 0, 1, 0]]
    lp, direction = LP(np.zeros(4), A, -INF, [0, 0, 1]), {"c": [-3, 80, -2, 24]}
    curve = hipm.parametric(lp, **direction, span=(0, 1), tol=0)
    assert_is_the_curve(lp, direction, (0, 1), curve)
    assert curve.objective.tolist() == [0, -5]


def test_stretches_join_without_a_knot():
    """Plants of the sizes 1, 2, 3, … at the prices 1, 2, 3, … have many more pieces than one stretch."""
    sizes = np.arange(1.0, 701)
    curve = hipm.parametric(LP(sizes, [sizes * 0 + 1], 0, INF, 0, sizes), row_lower=1, span=(0, INF), tol=0)
    assert curve.solves > 3 and curve.ends == ("span", "infeasible")
    np.testing.assert_allclose(curve.knots, np.r_[0, sizes.cumsum()], rtol=1e-12)
    np.testing.assert_allclose(curve.slopes, sizes, rtol=1e-12)
    np.testing.assert_allclose(curve.solution(5051), np.r_[sizes[:100], 1, np.zeros(599)], atol=1e-9)


@BOTH_WAYS
def test_an_equation_by_name_from_beyond_one_edge_to_beyond_the_other(tol):
    curve = hipm.parametric(PLANTS, row_lower={"demand": 2}, row_upper={0: 2}, span=(9, -9), tol=tol)
    assert curve.span == pytest.approx((-3, 2)) and curve.ends == ("infeasible", "infeasible")
    assert "below -3 the model is infeasible; above 2 the model is infeasible" in curve.message
    assert curve.value([-2.5, -2, -0.5, 1]) == pytest.approx([1, 2, 8, 20], rel=1e-3)
    assert curve.slopes[[0, -1]] == pytest.approx([2, 8], rel=1e-3)
    assert np.isnan(curve.value(2.1)) and np.isnan(curve.value([-4, INF, np.nan])).all()


@BOTH_WAYS
def test_one_side_of_an_equation_opens_it_and_may_not_cross_the_other(tol):
    curve = hipm.parametric(PLANTS, row_lower=-1, span=(-1, 10), tol=tol)
    assert curve.span == (0, 10) and curve.ends == ("infeasible", "span")
    assert curve.value([0, 1, 4, 6, 10]) == pytest.approx([12, 8, 2, 0, 0], abs=1e-3)


@BOTH_WAYS
def test_bounds_that_meet_at_a_parameter_that_is_no_double(tol):
    lp = LP([1], col_lower=0.1, col_upper=0.8)
    curve = hipm.parametric(lp, col_lower=0.7, col_upper=-0.2, span=(0, INF), tol=tol)
    assert curve.ends == ("span", "infeasible") and curve.span == pytest.approx((0, 7 / 9))
    assert hipm.solve(curve.model(curve.knots[-1])).objective == pytest.approx(0.1 + 4.9 / 9)


@BOTH_WAYS
def test_crossed_bounds_that_part(tol):
    lp = LP([-1], col_lower=2, col_upper=1)
    assert hipm.parametric(lp, col_upper=1, span=(0, 3), tol=tol).span == (1, 3)
    never = hipm.parametric(lp, col_upper=1, span=(0, 0.5), tol=tol)
    assert never.status == "infeasible" and "lower bound is above its upper" in never.message


@BOTH_WAYS
def test_a_cost_that_falls_until_there_is_no_optimum(tol):
    curve = hipm.parametric(LP([0.3, 1], [[1, 1]], 2), c={0: -0.1}, span=(-INF, INF), tol=tol)
    assert curve.span == pytest.approx((-INF, 3)) and curve.ends == ("span", "unbounded")
    assert curve.value([-1e9, -7, 0]) == pytest.approx([2, 2, 0.6], rel=1e-3) and curve.slopes[0] == 0


@BOTH_WAYS
@pytest.mark.parametrize(
    ("lp", "direction", "status"),
    [
        (LP([-1, 0], [[0, 1]], 1, 1), {"row_upper": 1}, "unbounded"),
        (LP([-1, 0], [[0, 1]], -INF, -0.5), {"row_upper": 1}, "unbounded"),
        (LP([1, 0], [[1, 1]], -INF, -2), {"row_upper": 1}, "infeasible"),
        (LP([1, 0], [[1, 1]], -INF, -2), {"c": 1}, "infeasible"),
        (LP([-2, 0], [[0, 1]], 1, 1), {"c": 1}, "unbounded"),
    ],
)
def test_no_optimum_anywhere(lp, direction, status, tol):
    curve = hipm.parametric(lp, **direction, tol=tol)
    assert (curve.status, curve.ends, curve.span, len(curve.knots)) == (status, (status, status), None, 0)
    assert np.isnan(curve.value(0.5))
    with pytest.raises(ValueError, match="the curve is empty"):
        curve.solution(0.5)


def test_a_huge_bound_that_moves_hides_no_breakpoint():
    lp = LP([1, 2], [[1, 1]], 0, INF, 0, [1e-4, 1e15])
    curve = hipm.parametric(lp, row_lower=1, col_upper={1: 1}, span=(0, 1), tol=0)
    assert curve.knots == pytest.approx([0, 1e-4, 1]) and curve.slopes == pytest.approx([1, 2])


@pytest.mark.parametrize("constant", [-2e3, 1e6])
def test_the_bound_holds_for_a_parabola(constant):
    """Far from zero it is twice the true error. Where the curve passes zero, 1 + |objective| is tiny."""
    knots, thetas = np.array([-3.0, -1, 0.5, 4]), np.linspace(-3, 4, 700_001)
    values, truth = 1e3 * knots**2 + constant, 1e3 * thetas**2 + constant
    errors = piece_errors(knots, values, 2e3 * knots, np.zeros(4), np.zeros(4), 0.0).whole
    found = abs(np.interp(thetas, knots, values) - truth) / (1 + abs(truth))
    largest = np.maximum.reduceat(found, np.searchsorted(thetas, knots[:-1]))
    assert (largest <= errors).all()
    assert largest[0] > 100 if constant < 0 else errors == pytest.approx(2 * largest, rel=0.01)


def test_a_quadratic_objective_is_kept():
    """½x² + y with x + y ≥ θ is ½θ² up to 1, and then rises by 1, until y meets its bound."""
    qp = hipm.QuadraticProgram([1, 0], [0, 1], [[1, 1]], 0, INF, 0, [2, 3])
    thetas = np.linspace(0, 5, 101)
    truth = np.select([thetas < 1, thetas < 4], [thetas**2 / 2, thetas - 0.5], (thetas - 3) ** 2 / 2 + 3)
    curve = hipm.parametric(qp, row_lower=1, span=(0, 9))
    assert curve.span == pytest.approx((0, 5)) and curve.ends == ("span", "infeasible")
    assert (abs(np.interp(thetas, curve.knots, curve.objective) - truth) <= 1e-3 * (1 + truth)).all()
    for refused in ({"tol": 0}, {"span": (0, INF)}):
        with pytest.raises(ValueError, match="needs a linear objective"):
            hipm.parametric(qp, row_lower=1, **refused)


def test_the_costs_of_a_quadratic_objective():
    """½x² − θx + (2 − θ)y is −½θ², until y gains without end. Without Q, x would do so at once."""
    curve = hipm.parametric(hipm.QuadraticProgram([1, 0], [0, 2]), c=-1, span=(0, 5))
    thetas = np.linspace(0, 2, 41)
    assert curve.span == pytest.approx((0, 2)) and curve.ends == ("span", "unbounded")
    assert np.interp(thetas, curve.knots, curve.objective) == pytest.approx(-(thetas**2) / 2, abs=3e-3)
