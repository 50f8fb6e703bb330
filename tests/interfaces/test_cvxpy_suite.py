"""The installed CVXPY's standard LPs, run in place with the solver's name."""

import pytest

helpers = pytest.importorskip("cvxpy.tests.solver_test_helpers")

import hipm.interfaces.cvxpy  # noqa: E402, F401

# test_lp_7 asks for more digits than a double has, and runs only with SDPA's multiple precision.
TESTS = [
    getattr(group, name)
    for group in (helpers.StandardTestLPs, helpers.StandardTestInfeasibleProblems)
    for name in dir(group)
    if name.startswith("test_lp_") and name != "test_lp_7"
]


@pytest.mark.parametrize("check", TESTS)
def test_a_standard_lp(check):
    check(solver="HIPM")
