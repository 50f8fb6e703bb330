"""Other solvers as readers of a file. Each gives the optimum, or None if it refuses or finds none."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest


def output_of(program: str, *arguments: str | Path) -> str:
    if os.name != "posix":
        pytest.skip(f"POSIX only: {program} comes from apt")
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    command = [program, *arguments]
    return subprocess.run(command, capture_output=True, errors="replace", timeout=60).stdout


def glpk(path: Path) -> float | None:
    layout = "--lp" if path.suffix == ".lp" else "--freemps"
    said = output_of("glpsol", layout, path, "--nopresol", "--write", "/dev/stdout")
    found = re.search(r"^s bas \d+ \d+ f f (\S+)$", said, re.MULTILINE)
    return found and float(found[1])


def clp(path: Path) -> float | None:
    found = re.search(r"^Optimal objective (\S+)", output_of("clp", path, "-solve"), re.MULTILINE)
    return found and float(found[1])


def highs(path: Path) -> float | None:
    highspy = pytest.importorskip("highspy")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    if solver.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    solver.run()
    return (
        solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
    )


def scip(path: Path) -> float | None:
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    try:
        model.readProblem(str(path))
    except OSError:
        return None
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def gurobi(path: Path) -> float | None:
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as environment:
        try:
            model = gurobipy.read(str(path), environment)
        except gurobipy.GurobiError:
            return None
        with model:
            model.optimize()
            return model.ObjVal if model.Status == gurobipy.GRB.OPTIMAL else None


def cplex(path: Path) -> float | None:
    library = pytest.importorskip("cplex")
    with library.Cplex() as model:
        for stream in ("log", "results", "warning", "error"):
            getattr(model, f"set_{stream}_stream")(None)
        try:
            model.read(str(path))
            model.solve()
        except library.exceptions.CplexError:
            return None
        solution = model.solution
        return solution.get_objective_value() if solution.get_status() == solution.status.optimal else None


# The last two are not free, so they judge only where someone has installed gurobipy or cplex.
JUDGES = {"GLPK": glpk, "Clp": clp, "HiGHS": highs, "SCIP": scip, "Gurobi": gurobi, "CPLEX": cplex}
