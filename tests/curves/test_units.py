"""A change of units changes only the labels of a curve."""

import pickle
from functools import cache

import numpy as np
import pytest
from exact_curves import KINDS, assert_is_the_curve, degenerate, drawn_direction

import hipm
from hipm import LinearProgram as LP
from hipm import QuadraticProgram as QP

INF = np.inf
BOTH_WAYS = pytest.mark.parametrize("tol", [0, 1e-3])
# The powers of ten of the objective, of the parameter and of x.
POWERS = [
    (-30, -30, 0),
    (-12, 6, 0),
    (-5, 0, 0),
    (-9, -9, -9),
    (0, 0, -15),
    (9, 9, 9),
    (12, -4, 0),
    (18, 15, 3),
]
ANY_UNITS = pytest.mark.parametrize(
    "units", [1.7 * 10.0 ** np.array(each) for each in POWERS], ids=map(str, POWERS)
)
SPAN = (-8, 8)

pytestmark = pytest.mark.filterwarnings("ignore:the curve is flat", "error::RuntimeWarning")


def rescaled(lp, direction, units):
    """The model and its direction, with the objective, θ and x multiplied by these."""
    objective, theta, x = units[0], units[1], 2.0 ** round(np.log2(units[2]))  # bounds that meet still do
    factors = dict.fromkeys(("row_lower", "row_upper", "col_lower", "col_upper"), x)
    factors |= {"c": objective / x, "offset": objective, "Q": objective / x**2}
    parts = {part: factors[part] * value if part in factors else value for part, value in vars(lp).items()}
    return type(lp)(**parts), {
        part: factors[part] / theta * np.array(rates) for part, rates in direction.items()
    }


def assert_follows(curve, truth, span, units, tol, knots=()):
    """Both bounds hold, beyond the rounding of the largest value."""
    assert curve.status == "optimal" and curve.error <= max(tol, 1e-9)
    assert np.array(curve.span) / units[1] == pytest.approx(span, abs=1e-7)
    thetas = np.clip(np.r_[knots, np.linspace(*span, 2001)] * units[1], *curve.span)
    optima = units[0] * truth(np.clip(thetas / units[1], *span))
    largest = abs(optima).max()
    allowed = curve.error * np.minimum(1 + abs(optima), largest) + 1e-13 * max(largest, units[0])
    assert (abs(curve.value(thetas) - optima) <= allowed).all()


@cache
def exact_trials():
    """Each curve is proved in rational numbers."""
    trials = []
    for seed in range(24):
        direction = drawn_direction(lp := degenerate(seed), KINDS[seed % 3], seed)
        if (curve := hipm.parametric(lp, **direction, span=SPAN, tol=0)).span:
            assert_is_the_curve(lp, direction, SPAN, curve)
            trials.append((lp, direction, curve))
    assert len(trials) > 15
    return trials


@BOTH_WAYS
@ANY_UNITS
def test_linear_curves(units, tol):
    for lp, direction, exact in exact_trials():
        model, moves = rescaled(lp, direction, units)
        curve = hipm.parametric(model, **moves, span=units[1] * np.array(SPAN), tol=tol)
        assert_follows(curve, exact.value, exact.span, units, tol, exact.knots)
        assert curve.ends == exact.ends and curve.solves <= 40
        assert tol or curve.knots / units[1] == pytest.approx(exact.knots, abs=1e-9)


@BOTH_WAYS
@ANY_UNITS
def test_a_linear_front_with_its_solutions_and_its_model(units, tol):
    """Cost against emissions, where coal and lignite cost the same."""
    lp = LP([1, 1, 2, 6], [[1, 1, 1, 1]], 4, 4, 0, [9, 9, 9, 1])
    model, _ = rescaled(lp, {}, units)
    other = units[1] / (x_unit := model.col_upper[-1]) * np.array([3, 4, 1, 0])
    front = pickle.loads(pickle.dumps(hipm.pareto(model, other, tol=tol)))
    assert_follows(front, lambda theta: np.interp(theta, [3, 4, 12], [12, 8, 4]), (3, 12), units, tol, [4])
    assert front.solution(8 * units[1]) / x_unit == pytest.approx([2, 0, 2, 0], abs=1e-2)
    there = front.model(8 * units[1])
    assert (there.A.toarray()[-1] == other).all() and there.row_upper[-1] == 8 * units[1]


@ANY_UNITS
@pytest.mark.parametrize("offset", [0, -2])
def test_a_quadratic_curve_of_sides(units, offset):
    """½x² + y with x + y ≥ θ is ½θ² up to 1, and then rises by 1, until y meets its bound."""

    def truth(theta):
        pieces = theta**2 / 2, theta - 0.5, (theta - 3) ** 2 / 2 + 3
        return offset + np.select([theta < 1, theta < 4, True], pieces)

    qp, moves = rescaled(QP([1, 0], [0, 1], [[1, 1]], 0, INF, 0, [2, 3], offset), {"row_lower": [1]}, units)
    curve = hipm.parametric(qp, **moves, span=(0.5 * units[1], 9 * units[1]), tol=1e-2)
    assert_follows(curve, truth, (0.5, 5), units, 1e-2, [2.5])
    assert curve.ends == ("span", "infeasible") and curve.solves < 60


@ANY_UNITS
def test_a_quadratic_curve_of_costs_that_passes_zero_on_a_bend(units):
    """½x² − θx + (2 − θ)y + ½ is ½ − ½θ², until y gains without end."""
    qp, moves = rescaled(QP([1, 0], [0, 2], col_upper=[5, INF], offset=0.5), {"c": [-1, -1]}, units)
    curve = hipm.parametric(qp, **moves, span=(0, 5 * units[1]), tol=1e-2)
    assert_follows(curve, lambda theta: (1 - theta**2) / 2, (0, 2), units, 1e-2, [1])
    assert curve.ends == ("span", "unbounded") and curve.solves < 100


@ANY_UNITS
def test_a_frontier_of_variances(units):
    """Two assets, of which the second has the higher return and three times the variance."""
    qp, _ = rescaled(QP([2, 6], None, [[1, 1]], 1, 1), {}, units)
    front = hipm.pareto(qp, units[1] / qp.row_lower * np.array([-1, -2]))
    assert_follows(front, lambda theta: (2 + theta) ** 2 + 3 * (1 + theta) ** 2, (-2, -1.25), units, 1e-3)
    assert front.solves < 70


@pytest.mark.parametrize("unit", [1e-9, 1, 3e8, 3e14])
@pytest.mark.parametrize(
    ("lp", "direction"),
    [
        (LP([1, 0], [[1, 1]], 0, INF, 0, [INF, 9]), {"row_lower": [1]}),
        (LP([0.1, -0.3], [[1, -3]], 0, INF, 0, [INF, 9]), {"col_lower": [0, 1]}),
        (LP([1, 2], [[1, -1]], -1), {"c": [1, 1]}),
        (QP([2, 0], None, [[1, 1]], 0, INF, [-INF, 0], [INF, 9]), {"row_lower": [1]}),
        (QP([[2, -2], [-2, 2]], None, [[1, 2]], 0, 0, -INF), {"row_lower": [1], "row_upper": [1]}),
    ],
)
def test_a_curve_that_is_zero_is_not_traced_through_its_noise(lp, direction, unit):
    model, moves = rescaled(lp, direction, (unit, 1, 1))
    curve = hipm.parametric(model, **moves, span=(0, 7), time_limit=20)
    assert_follows(curve, np.zeros_like, (0, 7), (unit, 1), 1e-3)
    assert curve.solves <= 10


@pytest.mark.parametrize("unit", [1e-12, 1, 3e8, 3e14, 3e25])
def test_a_kink_at_zero_after_a_stretch_of_zero(unit):
    curve = hipm.parametric(LP([unit, 0], [[1, 3]], 0, INF, 0, [INF, 0.7]), row_lower=1, span=(0, 9))
    assert_follows(curve, lambda theta: (theta - 2.1).clip(0), (0, 9), (unit, 1), 1e-3, [2.1])
    assert curve.solves <= 20


def test_a_curve_far_below_the_cost_of_a_penalty():
    """The path's gap is small against the penalty alone."""
    lp = LP([1e-11, 2e-11, 1], [[1, 1, 1]], 0, INF, 0, [2, 9, INF])
    curve = hipm.parametric(lp, row_lower=1, span=(0, 5), presolve=False)
    assert curve.status == "optimal"
    assert curve.value([0, 1, 2, 5]) / 1e-11 == pytest.approx([0, 1, 2, 8], abs=8e-3)


@BOTH_WAYS
@pytest.mark.parametrize(("rate", "last"), [(1e19, 100), (1e12, 1e18)])
@pytest.mark.parametrize(
    ("lp", "part", "slope"),
    [
        (LP([-1], [[1]], -INF, 1), "row_upper", -1),
        (LP([-1], col_upper=1), "col_upper", -1),
        (LP([1, 2], [[1, 1]], 1), "row_lower", 1),
        (LP([-1, 2], [[1, 1]], -INF, 1, 0, [1, 1]), "row_upper", 0),
    ],
)
def test_a_side_that_passes_1e20_stays_finite(lp, part, slope, rate, last, tol):
    curve = hipm.parametric(lp, **{part: rate}, span=(0, last), tol=tol)
    assert (curve.status, curve.ends, curve.span) == ("optimal", ("span", "span"), (0, last))
    thetas = np.array([0, 0.01, 0.5, 1]) * last
    assert curve.value(thetas) == pytest.approx(lp.c[0] + slope * rate * thetas, rel=1e-7)
    assert curve.solution(last / 2)[0] == pytest.approx(1 + abs(slope) * rate * last / 2, rel=1e-7)


@BOTH_WAYS
def test_a_side_that_passes_1e20_hides_no_kink_among_small_values(tol):
    curve = hipm.parametric(LP([1, 2], [[1, 1]], 0, INF, 0, [5, INF]), row_lower=1e3, span=(0, 1e19), tol=tol)
    assert curve.status == "optimal" and curve.solves <= 40
    assert curve.value([0.002, 0.005, 0.02, 1e19]) == pytest.approx([2, 5, 35, 2e22], rel=2e-3)


def test_a_side_of_a_quadratic_program_that_passes_1e20():
    """−x + 10⁻²¹x²/2 is least at 10²¹, to which the bound comes at θ = 100."""
    curve = hipm.parametric(QP([1e-21], [-1], col_upper=0), col_upper=1e19, span=(50, 200))
    assert_follows(curve, lambda theta: (np.minimum(theta / 100, 1) - 1) ** 2 - 1, (50, 200), (5e20, 1), 1e-3)
