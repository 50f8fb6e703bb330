"""The PuLP adapter beside HiGHS through PuLP, in the calls that PuLP 3.3 and 4 have in common."""

import pytest
from adapter_cases import CLOSE, LOOSE, MINIMUM, SOLVABLE, UNSOLVABLE, compare, dot, one_sided

pulp = pytest.importorskip("pulp")
pytest.importorskip("highspy")

from hipm.interfaces.pulp import HIPM  # noqa: E402

PULP_4 = hasattr(pulp, "LpSolveStatus")


def build(case):
    problem = pulp.LpProblem("case", pulp.LpMaximize if case.maximize else pulp.LpMinimize)
    x = [problem.add_variable(f"x{at}", *bounds) for at, bounds in enumerate(case.columns)]
    problem += dot(case.c, x) + case.offset
    for row, sense, side in one_sided(case):
        problem += compare(dot(row, x) + 1, sense, side + 1)
    return problem


def status(problem, solver):
    outcome = problem.solve(solver)
    if PULP_4:
        return outcome.status_str, outcome.has_solution
    assert outcome == problem.status
    return pulp.LpStatus[outcome], problem.sol_status > 0


def answer(problem, solver):
    assert status(problem, solver) == ("Optimal", True)
    columns = [value for each in problem.variables() for value in (each.varValue, each.dj)]
    rows = [value for each in problem.constraints() for value in (each.pi, each.slack)]
    return [pulp.value(problem.objective), *columns, *rows]


def assert_agrees_with_highs(make):
    assert answer(make(), HIPM(msg=False)) == pytest.approx(answer(make(), pulp.HiGHS(msg=False)), **CLOSE)


@pytest.mark.parametrize("name", SOLVABLE)
def test_an_optimum(name):
    assert_agrees_with_highs(lambda: build(SOLVABLE[name]))


@pytest.mark.parametrize("name", UNSOLVABLE)
def test_no_optimum(name):
    ours, theirs = (status(build(UNSOLVABLE[name]), kind(msg=False)) for kind in (HIPM, pulp.HiGHS))
    assert ours == theirs == (name.title(), False)


def test_fixed_and_unused_variables():
    def make():
        problem = build(MINIMUM)
        fixed, unused = problem.add_variable("fixed", 2, 2), problem.add_variable("unused", 1, 1)
        problem.setObjective(problem.objective + 3 * fixed + 0 * unused)
        return problem

    assert_agrees_with_highs(make)


def test_no_objective_and_no_constraints():
    problem = pulp.LpProblem("bare")
    assert status(problem, HIPM(msg=False)) == ("Optimal", True)
    x = problem.add_variable("x")
    problem += 2 * x == 3
    assert status(problem, HIPM(msg=False)) == ("Optimal", True)
    assert x.varValue == pytest.approx(1.5) and problem.objective is None


def test_a_failed_solve_clears_the_values_of_the_last():
    problem = build(LOOSE)
    assert status(problem, HIPM(msg=False)) == ("Optimal", True)
    problem += problem.variables()[0] >= 2
    assert status(problem, HIPM(msg=False)) == ("Infeasible", False)
    assert [each.varValue for each in problem.variables()] == [None] * 3


@pytest.mark.parametrize(
    ("case", "limit", "name", "feasible"),
    [
        (MINIMUM, {"timeLimit": 0}, "TimeLimit", False),
        (MINIMUM, {"iteration_limit": 0}, "IterationLimit", False),
        (LOOSE, {"iteration_limit": 1, "presolve": False}, "IterationLimit", True),
    ],
)
def test_a_limit_gives_a_solution_only_if_it_is_feasible(case, limit, name, feasible):
    problem = build(case)
    assert status(problem, HIPM(msg=False, **limit).copy()) == (name if PULP_4 else "Not Solved", feasible)
    assert (problem.variables()[0].varValue is not None) == feasible


def test_verbosity_and_options(capsys):
    problem = build(MINIMUM)
    problem.solve(HIPM(msg=False, method="mizuno"))
    assert capsys.readouterr().out == ""
    assert "predictor" in {progress.kind for progress in problem.solverModel.history}
    problem.solve(HIPM(method="long-step"))
    assert "dual objective" in capsys.readouterr().out
    with pytest.raises(ValueError, match="unknown option 'gapRell'"):
        problem.solve(HIPM(gapRell=0.1))


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_keywords_of_pulps_classes_for_highs():
    keywords = {"gapRel": 0.5, "gapAbs": 9, "warmStart": True, "keepFiles": True, "path": "highs"}
    solver = pulp.getSolverFromDict(HIPM(msg=False, timeLimit="60", **keywords).toDict())
    expected = answer(build(MINIMUM), pulp.HiGHS(msg=False))  # which in PuLP 4 refuses some of them
    assert answer(build(MINIMUM), solver) == pytest.approx(expected, **CLOSE)
    with pytest.warns(UserWarning, match="callbacks are never called"):
        build(MINIMUM).solve(HIPM(msg=False, callbackTuple=(print, None)))


def test_options_as_a_list():
    problem = build(MINIMUM)
    problem.solve(HIPM(msg=False, options=["--presolve", "off", "ipm_iteration_limit = 2"]))
    assert (problem.solverModel.status, problem.solverModel.iterations) == ("iteration_limit", 2)
    with pytest.raises(ValueError, match="'--presolve' without a value"):
        problem.solve(HIPM(options=["--presolve"]))
    with pytest.raises(ValueError, match="must be a list of strings"):
        problem.solve(HIPM(options={"threads": 1}))


def test_integers_are_refused_unless_relaxed():
    problem = pulp.LpProblem("integer", pulp.LpMaximize)
    count = problem.add_variable("count", 0, None, pulp.LpInteger)
    problem += count
    problem += 2 * count <= 3
    with pytest.raises(pulp.PulpSolverError, match="count is integer.*mip=False"):
        problem.solve(HIPM(msg=False))
    problem.solve(HIPM(mip=False, msg=False))
    assert count.varValue == pytest.approx(1.5)


def test_special_ordered_sets_are_refused():
    problem = build(LOOSE)
    weights = {variable: at + 1.0 for at, variable in enumerate(problem.variables())}
    if PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "choice", weights)
    else:
        problem.sos1["choice"] = weights
    with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
        problem.solve(HIPM(msg=False))


def test_the_name_and_its_round_trips(tmp_path):
    solver = pulp.getSolver("HIPM", msg=False, timeLimit=0, method="mizuno")
    solver.toJson(file := str(tmp_path / "solver.json"))
    for twin in (pulp.getSolverFromDict(solver.toDict()), pulp.getSolverFromJson(file)):
        assert type(twin) is HIPM and vars(twin) == vars(solver)
    assert "HIPM" in pulp.listSolvers() and not isinstance(pulp.LpSolverDefault, HIPM)


def test_the_log_goes_to_its_path(tmp_path, capsys):
    build(MINIMUM).solve(HIPM(msg=False, logPath=str(log := tmp_path / "hipm.log"), run_crossover="off"))
    assert "dual objective" in log.read_text() and capsys.readouterr().out == ""
