from hipm.arrays import Vector
from hipm.problems.objective import Gradient
from hipm.problems.problem import Problem

def primal_errors(
    problem: Problem,
    x: Vector,
    cap: float = ...,
) -> tuple[float, float]: ...
def optimality_errors(
    problem: Problem,
    x: Vector,
    y: Vector,
    z: Vector,
    gradient: Gradient,
    sums: tuple[Vector, ...],
    unit: float,
    scale: float,
    is_vertex: bool,
) -> tuple[float, float, float, float, float, float]: ...
def drop_unsupported(
    multipliers: Vector, values: Vector, lower: Vector, upper: Vector, noise: Vector
) -> None: ...
