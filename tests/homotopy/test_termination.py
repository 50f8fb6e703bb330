"""When a path is given up, on scripted iterates."""

from types import SimpleNamespace

import numpy as np
import pytest

from hipm.homotopy.driver import T
from hipm.homotopy.long_step import LongStep
from hipm.homotopy.newton import Measures, Step
from hipm.homotopy.termination import Origin, Termination


def after_short_steps(gaps, residual=0, owes=False, is_large=False, **measures):
    """Each primal step is a twentieth."""
    ones = np.ones(1)
    form = SimpleNamespace(has_costs=True, curvature=None, is_large=is_large)
    newton = SimpleNamespace(point=SimpleNamespace(unknowns=ones), form=form)
    newton.measures = Measures(*np.zeros(len(Measures._fields)))._replace(**measures)
    newton.residual_error = max(newton.measures.primal_error, newton.measures.dual_error)
    termination = Termination(newton, 1e-8)
    termination.begin(LongStep.patience)
    for newton.gap in gaps:
        newton.complementarity = newton.gap
        termination.observe(T(residual, 0, newton.gap), Step("step", None, 0.05, 0.5, owes))
    return termination


def stalls(termination, origin=Origin.COLD):
    return termination.obstacle(origin, may_restart=True) == "stalled"


def jams(termination, origin):
    return termination.obstacle(origin, may_restart=True) == "jammed"


@pytest.mark.parametrize("owes", [True, False])
def test_errors_may_outlast_the_gap_only_where_pairs_were_held(owes):
    assert stalls(after_short_steps([2e-7] * 8, owes=owes, primal_error=0.05)) != owes


def test_short_steps_are_no_stall_while_the_gap_falls():
    assert not stalls(after_short_steps(1e-2 * 0.8 ** np.arange(2 * LongStep.patience)))


@pytest.mark.parametrize("gap", [5.0, 0.1, 1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize(("steps", "stalled"), [(8, False), (LongStep.patience + 1, True)])
def test_a_path_with_short_steps_is_not_left_to_the_pivots_early(gap, steps, stalled):
    assert stalls(after_short_steps([gap] * steps)) == stalled


@pytest.mark.parametrize(("dual_objective", "jammed"), [(90, False), (99, True), (500, True), (50, True)])
def test_short_steps_call_for_a_new_start_only_if_a_residual_weighs_in_the_gap(dual_objective, jammed):
    measures = {"primal_objective": 100, "dual_objective": dual_objective, "complementarity": 10}
    assert jams(after_short_steps([0.1] * 4, residual=1e-6, **measures), Origin.COLD) == jammed


@pytest.mark.parametrize(("gaps", "loses"), [([30], True), ([0.1] * 3, False), ([0.1] * 4, True)])
def test_a_warm_start_that_knows_no_digit_gets_one_short_step(gaps, loses):
    assert stalls(after_short_steps(gaps), Origin.RETREATED) == loses


@pytest.mark.parametrize(("gaps", "falters"), [([0.1], True), ([1e-3] * 3, False), ([1e-3] * 4, True)])
def test_a_warm_start_retreats_sooner_where_it_has_little_to_give_up(gaps, falters):
    assert jams(after_short_steps(gaps), Origin.NEARBY) == falters


@pytest.mark.parametrize(("error", "falters"), [(0.1, True), (1e-7, False)])
def test_an_exhausted_warm_start_retreats_before_it_stalls_unless_rounding_is_the_cause(error, falters):
    termination = after_short_steps([1e-10] * 4, primal_error=error)
    assert (jams(termination, Origin.NEARBY), stalls(termination)) == (falters, False)


@pytest.mark.parametrize(("rate", "stalled"), [(0.8, False), (0.999, True)])
def test_an_exhausted_path_goes_on_while_an_error_on_the_users_model_falls(rate, stalled):
    termination = after_short_steps([1e-10])
    for step in range(8):
        termination.observe(T(0, 0, 1e-10), Step("step", None, 1.0, 1.0))
        termination.observe_shortfalls(np.array([30, 10 * rate**step, 0.01]))
    assert stalls(termination) == stalled


@pytest.mark.parametrize(
    ("is_large", "steps", "checks"),
    [(False, [0.1], True), (True, [0.1], False), (True, [0.6], True), (True, [0.1, 0.1], True)],
)
def test_a_large_model_is_checked_again_after_a_real_step_or_before_it_stalls(is_large, steps, checks):
    termination = after_short_steps([1e-10], is_large=is_large)
    assert termination.is_worth_checking
    termination.observe_shortfalls(np.array([1, 10, 1]))
    for step in steps:
        termination.observe(T(0, 0, 1e-10), Step("step", None, step, 1.0))
    assert termination.is_worth_checking == checks and not stalls(termination)
