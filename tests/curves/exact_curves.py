"""Small degenerate models with directions, and their curves from the rational oracle alone."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
from rational import exact_answer

import hipm

INF = np.inf
BOUNDS = ("row_lower", "row_upper", "col_lower", "col_upper")
KINDS = ("costs", "sides", "all bounds")


def degenerate(seed):
    """Small whole numbers, and many bounds of every kind that meet at one point."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 6), rng.integers(2, 7)
    A = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.7)
    x = rng.integers(0, 3, columns)
    sides = [A @ x + way * rng.choice([0, 0, 2, INF, INF], rows) for way in (-1, 1)]
    bounds = [x + way * rng.choice([0, 1, 2, 3, 3, INF], columns) for way in (-1, 1)]
    return hipm.LinearProgram(rng.integers(-3, 4, columns), A, *sides, *bounds, seed % 3, maximize=seed % 2)


def drawn_direction(lp, kind, seed):
    rng = np.random.default_rng([seed, 1])

    def sparse(part, share):
        size = len(getattr(lp, part))
        return rng.integers(-2, 3, size) * (rng.random(size) < share)

    if kind == "costs":
        return {"c": sparse("c", 0.9)}
    if kind == "sides":
        return dict.fromkeys(BOUNDS[:2], sparse("row_lower", 0.8))
    return {part: sparse(part, 0.4) for part in BOUNDS}


def answer_at(lp, direction, theta):
    """The status and the objective, with no rounding of the moved data."""
    parts = {
        part: [
            number + theta * int(rate) if np.isinf(number) else Fraction(number) + theta * int(rate)
            for number, rate in zip(getattr(lp, part), rates, strict=True)
        ]
        for part, rates in direction.items()
    }
    # The oracle reads doubles, so all is multiplied by θ's denominator, which makes it whole.
    scaled = ("c",) if "c" in direction else BOUNDS
    times = theta.denominator
    whole = {
        part: np.array([float(entry * times) for entry in parts.get(part, getattr(lp, part))])
        for part in scaled
    }
    status, objective = exact_answer(SimpleNamespace(**vars(lp) | whole | {"offset": 0}))
    return status, None if objective is None else objective / times + Fraction(lp.offset)


def as_fraction(number):
    """The breakpoints of these models have small denominators."""
    fraction = Fraction(number).limit_denominator(100_000)
    assert abs(fraction - number) <= 1e-9 * (1 + abs(number))
    return fraction


def assert_is_the_curve(lp, direction, span, curve):
    """A convex function that meets a chord at both ends and in the middle is that chord."""

    def optimum(theta):
        status, objective = answer_at(lp, direction, theta)
        assert status == "optimal"
        return objective

    knots = [*map(as_fraction, curve.knots)]
    values = [*map(optimum, knots)]
    assert curve.status == "optimal" and (np.diff(curve.knots) > 0).all()
    np.testing.assert_allclose(curve.objective, np.array(values, float), rtol=1e-9, atol=1e-9)
    slopes = np.diff(np.array(values, object)) / np.diff(np.array(knots, object))
    np.testing.assert_allclose(curve.slopes, slopes.astype(float), rtol=1e-9, atol=1e-9)
    assert (np.diff(slopes) != 0).all()
    for at in range(len(slopes)):
        assert optimum((knots[at] + knots[at + 1]) / 2) == (values[at] + values[at + 1]) / 2
    assert_ends_rightly(lp, direction, span, curve)
    for end, way in ((0, -1), (-1, 1)):
        if np.isinf(curve.span[end]):
            assert optimum(knots[end] + way * 10**5) == values[end] + way * 10**5 * slopes[end]


def assert_ends_rightly(lp, direction, span, curve):
    for end, way, goal in ((0, -1, min(span)), (-1, 1, max(span))):
        if curve.ends[end] == "span":
            assert np.isclose(curve.span[end], goal, rtol=1e-9, atol=1e-9)
        else:
            beyond = as_fraction(curve.knots[end]) + Fraction(way, 10**6)
            assert way * beyond < way * goal and answer_at(lp, direction, beyond)[0] == curve.ends[end]


def assert_has_no_optimum(lp, direction, span, curve):
    first, last = np.clip(span, -20, 20).astype(int).tolist()
    statuses = {answer_at(lp, direction, first + Fraction(k * (last - first), 12))[0] for k in range(13)}
    assert curve.status in ("infeasible", "unbounded") and curve.span is None and not len(curve.knots)
    assert "optimal" not in statuses
