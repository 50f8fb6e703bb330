"""Verdicts and ranges against exact ones."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from exact_faces import exact_prices, exact_values, tied_model, verdicts

import hipm
from hipm.faces import tuning
from hipm.faces.inquiry import Inquiry
from hipm.faces.steps import longest_steps


def ends(ranges):
    return np.c_[ranges.lower, ranges.upper]


def check(lp, x, result):
    values, prices, exact = exact_values(lp, x), exact_prices(lp, x), hipm.solve(lp, crossover=True)
    unique = hipm.uniqueness(lp, result, threads=1)
    assert (unique.values.tolist(), unique.prices.tolist()) == (verdicts(values), verdicts(prices))
    assert hipm.verify(lp, unique.other)
    assert (abs(unique.other.x - result.x) > 1e-8)[unique.values == "varies"].all()
    assert (abs(unique.other.row_duals - result.row_duals) > 1e-8)[unique.prices == "varies"].all()
    of_values, of_prices = hipm.value_ranges(lp, result, threads=1), hipm.price_ranges(lp, result, threads=1)
    assert ends(of_values) == pytest.approx(values, abs=1e-7)
    assert ends(of_prices) == pytest.approx(prices, abs=1e-7)
    for ranges, truth in ((of_values, values), (of_prices, prices)):
        for (at, side), end in np.ndenumerate(truth):
            point = (ranges.lowest, ranges.highest)[side](at)
            assert (point is None) == np.isinf(end)
            if point is not None:
                assert point[at] == pytest.approx(end, abs=1e-7)
                assert hipm.verify(lp, with_point(lp, exact, **{"x" if ranges is of_values else "y": point}))


def with_point(lp, result, x=None, y=None):
    x, y = result.x if x is None else x, result.row_duals if y is None else y
    z = lp.c + (lp.Q @ x if isinstance(lp, hipm.QuadraticProgram) else 0) - lp.A.T @ y
    return replace(result, x=x, row_duals=y, reduced_costs=z, basis=None)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("quadratic", [False, True])
def test_from_an_exact_optimum(seed, quadratic):
    lp, x = tied_model(seed, quadratic)
    check(lp, x, hipm.solve(lp, crossover=seed % 2 == 1, threads=1))


@pytest.mark.parametrize("seed", range(24, 44))
def test_as_a_large_model_goes_without_pivots(seed, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_FOR_A_VERTEX", 0)
    monkeypatch.setattr(tuning, "SIZE_PER_END", 0)
    monkeypatch.setattr("hipm.faces.exact_optimum._by_crossover", None)
    lp, x = tied_model(seed)
    check(lp, x, hipm.solve(lp, threads=1))


@pytest.mark.parametrize("seed", range(44, 60))
def test_within_a_slack(seed):
    lp, x = tied_model(seed)
    ranges = hipm.value_ranges(lp, hipm.solve(lp, threads=1), slack=0.25, threads=1)
    assert ends(ranges) == pytest.approx(exact_values(lp, x, 0.25), abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_quadratic_objective_within_a_slack(sign):
    """10 + (a − 1)² + 4(b − 2)² + d may rise by 4. Only its bound stops b from below, and nothing stops c."""
    Q, c = sign * np.diag([2.0, 8, 0, 0]), sign * np.array([-2.0, -16, 0, 1])
    qp = hipm.QuadraticProgram(Q, c, col_lower=[-np.inf, 1.5, 0, 0], offset=sign * 27, maximize=sign < 0)
    ranges = hipm.value_ranges(qp, hipm.solve(qp), np.vstack((np.eye(4), [1, 1, 0, 0])), slack=0.4)
    truth = [[-1, 3], [1.5, 3], [0, np.inf], [0, 4], [3 - 5**0.5, 3 + 5**0.5]]
    assert ends(ranges) == pytest.approx(np.array(truth), abs=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("margin", [0, 1e-9])
def test_a_thin_margin_is_no_tie(margin, unit):
    """The path ends between two plants whose costs differ by less than its tolerance."""
    lp = hipm.LinearProgram([unit, unit * (1 + margin)], [[1, 1]], row_lower=3)
    result = hipm.solve(lp, presolve=False)
    assert hipm.uniqueness(lp, result).values.tolist() == ["unique" if margin else "varies"] * 2
    assert hipm.value_ranges(lp, result).upper == pytest.approx([3, 0 if margin else 3])


@pytest.mark.parametrize(
    "lp", [hipm.LinearProgram([1, 0], col_upper=2), hipm.QuadraticProgram([1, 0], col_upper=2)]
)
def test_a_model_without_rows(lp):
    result = hipm.solve(lp)
    assert hipm.uniqueness(lp, result).values.tolist() == ["unique", "varies"]
    assert hipm.value_ranges(lp, result).upper == pytest.approx([0, 2])
    assert not len(hipm.price_ranges(lp, result).lower)


@pytest.mark.parametrize("seed", range(12))
def test_a_path_that_ends_early_is_not_believed(seed, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_FOR_A_VERTEX", 0)
    monkeypatch.setattr(tuning, "DEEP_PATIENCE", 0)
    lp, x = tied_model(seed)
    check(lp, x, hipm.solve(lp, presolve=False, tol=1e-5))


@pytest.mark.parametrize("seed", range(12))
def test_degenerate_pairs_that_stay_open_cost_verdicts_but_no_truth(seed, monkeypatch):
    solve = Inquiry.solve

    def failing_on_the_cone(inquiry, problem, start=None, *more, **options):
        is_cone = start is None and not more
        return (
            hipm.Result(status="numerical_failure") if is_cone else solve(inquiry, problem, start, **options)
        )

    monkeypatch.setattr(Inquiry, "solve", failing_on_the_cone)
    lp, x = tied_model(seed)
    result, values, prices = hipm.solve(lp), exact_values(lp, x), exact_prices(lp, x)
    unique = hipm.uniqueness(lp, result)
    found = np.r_[unique.values, unique.prices]
    assert ((found == verdicts(np.r_[values, prices])) | (found == "undecided")).all()
    assert ends(hipm.value_ranges(lp, result)) == pytest.approx(values, abs=1e-7)
    assert ends(hipm.price_ranges(lp, result)) == pytest.approx(prices, abs=1e-7)


def test_a_column_with_little_room_holds_back_only_those_that_need_it():
    """x₀ = x₁, x₂ ≤ x₀ ≤ x₃ and x₄ + x₅ ≤ 3 at zero, where x₁ has a room of 1e-9 and the others of 1 or 8."""
    matrix = sp.csc_array(
        [[1, -1, 0, 0, 0, 0], [1, 0, -1, 0, 0, 0], [-1, 0, 0, 1, 0, 0], [0, 0, 0, 0, 1, 1.0]]
    )
    below, above = [0] * 9 + [np.inf], [1, 1e-9, 1, 1, 8, 8, 0, np.inf, np.inf, 3]
    with np.errstate(divide="ignore"):
        steps = longest_steps(matrix, np.ones(6), np.array((below, above)))
    assert steps.tolist() == [1e-9, 1e-9, 1e-9, 1, 1.5, 1.5]


def test_a_nearly_singular_block_leaves_nothing_undecided():
    """The first two columns are unique by a determinant of 1e-7. The other two trade places."""
    A = [[1, 1, 0, 0], [1, 1 + 2**-23, 0, 0], [0, 0, 1, 1]]
    lp = hipm.LinearProgram(np.zeros(4), A, b := [2, 2 + 2**-23, 1], b)
    unique = hipm.uniqueness(lp, hipm.solve(lp))
    assert unique.values.tolist() == ["unique", "unique", "varies", "varies"]
    assert set(unique.prices) == {"unique"}


def test_bounds_that_only_rounding_parts_fix_a_column():
    lp = hipm.LinearProgram([0, 0, 0], [[1, 1, 1]], 3, 3, [1, 0, 0], [1 + 2**-52, 5, 5])
    assert hipm.uniqueness(lp, hipm.solve(lp)).values.tolist() == ["unique", "varies", "varies"]


@pytest.mark.parametrize("seed", range(4))
def test_a_loose_tolerance_changes_no_verdict(seed):
    lp, x = tied_model(seed)
    unique = hipm.uniqueness(lp, hipm.solve(lp), tol=0.5, presolve=False)
    assert unique.values.tolist() == verdicts(exact_values(lp, x))
