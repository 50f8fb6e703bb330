"""One model, as modelling tools write it.

    maximize 3x + 2y - 4z  with  x + y <= 4.5,  1 <= x - z <= 3,  y - z = 7,
    x integer in [-9, 10],  y free,  z >= -2

With y = z + 7 the objective is 3x - 2z + 14. Relaxed, it is largest at z = -2, x = -0.5.
"""

import highspy
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from formats.support import DATA, EXAMPLES, assert_same
from hipm.formats import FormatError, read

RELAXED_OPTIMUM = 16.5


def with_pulp(path):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("demo", pulp.LpMaximize)
    x = problem.add_variable("x", -9, 10, pulp.LpInteger)
    y, z = problem.add_variable("y"), problem.add_variable("z", -2)
    problem += 3 * x + 2 * y - 4 * z
    for row in (x + y <= 4.5, x - z >= 1, x - z <= 3, y - z == 7):
        problem += row
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))


def with_pyomo(path):
    pyomo = pytest.importorskip("pyomo.environ")
    m = pyomo.ConcreteModel()
    m.x, m.y, m.z = (
        pyomo.Var(bounds=(-9, 10), within=pyomo.Integers),
        pyomo.Var(),
        pyomo.Var(bounds=(-2, None)),
    )
    m.profit = pyomo.Objective(expr=3 * m.x + 2 * m.y - 4 * m.z, sense=pyomo.maximize)
    m.rows = pyomo.ConstraintList()
    for row in (m.x + m.y <= 4.5, (1, m.x - m.z, 3), m.y - m.z == 7):
        m.rows.add(row)
    m.write(str(path), io_options={"symbolic_solver_labels": True})


def with_linopy(path):
    m = pytest.importorskip("linopy").Model()
    x, y, z = m.add_variables(-9, 10, integer=True), m.add_variables(), m.add_variables(-2)
    for row in (x + y <= 4.5, x - z >= 1, x - z <= 3, y - z == 7):
        m.add_constraints(row)
    m.add_objective(3 * x + 2 * y - 4 * z, sense="max")
    m.to_file(path, explicit_coordinate_names=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("format", ["mps", "lp"])
@pytest.mark.parametrize("write_model", [with_pulp, with_pyomo, with_linopy])
def test_modelling_tools(tmp_path, write_model, format):
    write_model(path := tmp_path / f"model.{format}")
    with pytest.raises(FormatError, match="is integer"):
        read(path)
    lp = read(path, relax=True)
    rows = LinearConstraint(lp.A, lp.row_lower, lp.row_upper)
    answer = milp(-lp.c, constraints=rows, bounds=Bounds(lp.col_lower, lp.col_upper))
    assert lp.maximize
    assert lp.offset - answer.fun == pytest.approx(RELAXED_OPTIMUM)


@pytest.mark.parametrize("format", ["mps", "lp"])
@pytest.mark.parametrize("original", [EXAMPLES / "plan.mps", DATA / "bowl.mps"], ids=["linear", "quadratic"])
def test_highs(tmp_path, format, original):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(original))
    highs.writeModel(str(path := tmp_path / f"model.{format}"))
    assert_same(read(path), read(original), names=False)


def bowl_with_pyomo(path):
    pyomo = pytest.importorskip("pyomo.environ")
    m = pyomo.ConcreteModel()
    m.x, m.y = pyomo.Var(), pyomo.Var()
    m.gain = pyomo.Objective(expr=m.x - 2 * m.x**2 + m.x * m.y - 3 * m.y**2, sense=pyomo.maximize)
    m.row = pyomo.Constraint(expr=m.x + m.y <= 1)
    m.write(str(path))


def bowl_with_linopy(path):
    m = pytest.importorskip("linopy").Model()
    x, y = m.add_variables(), m.add_variables()
    m.add_constraints(x + y <= 1)
    m.add_objective(-2 * x * x + x * y - 3 * y * y + x, sense="max")
    m.to_file(path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("format", ["mps", "lp"])
@pytest.mark.parametrize("write_model", [bowl_with_pyomo, bowl_with_linopy])
def test_quadratic_objectives_of_modelling_tools(tmp_path, write_model, format):
    write_model(path := tmp_path / f"model.{format}")
    qp = read(path)
    assert (qp.maximize, qp.c.tolist(), qp.Q.toarray().tolist()) == (True, [1, 0], [[-4, 1], [1, -6]])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("format", ["mps", "lp"])
def test_columns_that_linopy_and_highs_name_only_in_q_or_in_the_bounds(tmp_path, format):
    m = pytest.importorskip("linopy").Model()
    w, x, y, z = (m.add_variables(lower) for lower in (0, 0, 0, -5))
    m.add_constraints(x >= 2)
    m.add_objective(w * w - w * x + 2 * x * x - x * y + 3 * y * y + 4 * z * z + x)
    m.to_file(path := tmp_path / f"model.{format}")
    qp = read(path)
    order = np.argsort(qp.col_names)
    assert qp.Q.toarray()[order][:, order].tolist() == [
        [2, -1, 0, 0],
        [-1, 4, -1, 0],
        [0, -1, 6, 0],
        [0, 0, 0, 8],
    ]
    assert (qp.c[order].tolist(), qp.col_lower[order].tolist()) == ([0, 1, 0, 0], [0, 0, 0, -5])
    assert qp.A.toarray()[:, order].tolist() == [[0, 1, 0, 0]]
