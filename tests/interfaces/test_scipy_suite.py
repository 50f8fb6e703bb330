"""The installed SciPy's own tests of HiGHS, run in place against hipm's `linprog`."""

import pytest
from client_suites import exceptions, expect_failure

from hipm.interfaces.scipy import linprog

suite = pytest.importorskip("scipy.optimize.tests.test_linprog")


@pytest.fixture(autouse=True)
def against_hipm(request, monkeypatch):
    monkeypatch.setattr(suite, "linprog", linprog)
    name = request.node.originalname
    expect_failure(
        request, exceptions("SciPy").get(name) or exceptions(f"SciPy, `{request.cls.method}`").get(name)
    )


class TestDualSimplex(suite.TestLinprogHiGHSSimplexDual):
    pass


class TestInteriorPoint(suite.TestLinprogHiGHSIPM):
    pass


class TestWithoutPresolve(suite.LinprogCommonTests):
    method = "highs"
    options = {"presolve": False}
