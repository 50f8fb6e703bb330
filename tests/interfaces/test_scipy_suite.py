"""The installed SciPy's own `LinprogCommonTests`, run in place against hipm's `linprog`."""

import pytest

from hipm.interfaces.scipy import linprog

suite = pytest.importorskip("scipy.optimize.tests.test_linprog")

INTEGRALITY = {"test_integrality_without_highs": "expects integrality to be ignored, and hipm refuses it"}
# Without presolve these tests leave out that one assertion, and they pass.
NO_ITERATION = "expects nit == 0 from SciPy's presolve, and hipm iterates to get a proof of infeasibility"


class SciPySuite(suite.LinprogCommonTests):
    method = "highs"
    exceptions: dict[str, str]

    @pytest.fixture(autouse=True)
    def against_hipm(self, request, monkeypatch):
        monkeypatch.setattr(suite, "linprog", linprog)
        if reason := self.exceptions.get(request.node.originalname):
            failed_checks = (AssertionError, pytest.fail.Exception)
            request.applymarker(pytest.mark.xfail(reason=reason, raises=failed_checks, strict=False))


class TestWithPresolve(SciPySuite):
    options = {}
    exceptions = INTEGRALITY | {
        "test_infeasible_inequality_bounds": NO_ITERATION,
        "test_singleton_row_eq_1": NO_ITERATION,
        "test_singleton_row_ub_1": NO_ITERATION,
        "test_zero_row_3": NO_ITERATION,
        "test_zero_row_4": NO_ITERATION,
    }


class TestWithoutPresolve(SciPySuite):
    options = {"presolve": False}
    exceptions = INTEGRALITY | {"test_bug_8973_2": "expects one vertex where every feasible point is optimal"}
