"""The QPs that the installed optlang tests on HiGHS and OSQP, with hipm in their place."""

import pytest
from client_suites import exceptions, expect_failure

pytest.importorskip("osqp")
suite = pytest.importorskip("optlang.tests.test_hybrid_interface")

from hipm.interfaces import optlang as ours  # noqa: E402

# test_qp_convex reads files that optlang does not install, and test_qp_non_convex is empty.
TESTS = ["test_convex_obj", "test_non_convex_obj", "test_quadratic_objective_expression"]


@pytest.mark.parametrize("name", TESTS)
def test_as_the_hybrid_interface(request, name, monkeypatch):
    for part in ("Model", "Variable", "Constraint", "Objective"):
        monkeypatch.setattr(suite, part, getattr(ours, part))
    expect_failure(request, exceptions("optlang").get(name), AttributeError)
    case = suite.QuadraticProgrammingTestCase()
    case.setUp()
    getattr(case, name)()
