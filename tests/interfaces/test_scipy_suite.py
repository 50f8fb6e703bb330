"""The installed SciPy's own tests of HiGHS, run in place against hipm's `linprog`."""

import pytest
from client_suites import exceptions, expect_failure

from hipm.interfaces.scipy import linprog

suite = pytest.importorskip("scipy.optimize.tests.test_linprog")


@pytest.fixture(autouse=True)
def against_hipm(request, monkeypatch):
    monkeypatch.setattr(suite, "linprog", linprog)
    reasons = exceptions("SciPy") | exceptions(f"SciPy, `{request.cls.method}`")
    expect_failure(request, reasons.get(request.node.originalname), (AssertionError, pytest.fail.Exception))


class TestDualSimplex(suite.TestLinprogHiGHSSimplexDual):
    pass


class TestInteriorPoint(suite.TestLinprogHiGHSIPM):
    pass


class TestWithoutPresolve(suite.LinprogCommonTests):
    method = "highs"
    options = {"presolve": False}
