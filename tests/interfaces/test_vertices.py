"""On x + y = 1 without costs, a vertex has a 0 and a 1, and the path ends in the middle."""

import pytest

import hipm


def with_scipy(options):
    return hipm.linprog([0, 0], A_eq=[[1, 1]], b_eq=[1], options=options).x


def with_pulp(options):
    pulp = pytest.importorskip("pulp")
    from hipm.interfaces.pulp import HIPM

    problem = pulp.LpProblem("tie")
    x, y = problem.add_variable("x", 0), problem.add_variable("y", 0)
    problem += x + y == 1
    problem.solve(HIPM(msg=False, **options))
    return x.varValue, y.varValue


def with_pyomo(options):
    pyo = pytest.importorskip("pyomo.environ")
    import hipm.interfaces.pyomo  # noqa: F401

    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], within=pyo.NonNegativeReals)
    model.tie = pyo.Constraint(expr=model.x[0] + model.x[1] == 1)
    pyo.SolverFactory("hipm").solve(model, options=options)
    return model.x[0].value, model.x[1].value


def with_cvxpy(options):
    cp = pytest.importorskip("cvxpy")
    from hipm.interfaces.cvxpy import HIPM

    x = cp.Variable(2, nonneg=True)
    cp.Problem(cp.Minimize(0), [cp.sum(x) == 1]).solve(solver=HIPM(), **options)
    return x.value


def with_pypsa(options):
    pypsa = pytest.importorskip("pypsa")
    from hipm.interfaces.pypsa import optimize

    network = pypsa.Network()
    network.add("Bus", "town")
    network.add("Generator", ["x", "y"], bus="town", p_nom=2, marginal_cost=1)
    network.add("Load", "homes", bus="town", p_set=1)
    optimize(network, solver_options=options)  # through linopy's adapter
    return network.generators_t.p.values[0]


@pytest.mark.parametrize(
    ("solve", "by_default"),
    [(with_scipy, True), (with_pulp, True), (with_pyomo, True), (with_cvxpy, False), (with_pypsa, False)],
)
def test_who_crosses_over(solve, by_default):
    for options, is_vertex in (({}, by_default), ({"crossover": not by_default}, not by_default)):
        values = sorted(solve({"presolve": False, **options}))
        assert values == ([0, 1] if is_vertex else pytest.approx([0.5, 0.5]))
