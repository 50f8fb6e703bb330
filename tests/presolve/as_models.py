"""Presolve between models, which is what the oracles take."""

import hipm.presolve
from hipm import LinearProgram, QuadraticProgram
from hipm.model import problem_of
from hipm.proofs.rays import Rays


def model_of(problem, sign=1):
    objective, bounds = (
        problem.objective,
        (problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper),
    )
    parts = sign * problem.c, problem.matrix, *bounds, sign * objective.offset, sign < 0
    if Q := objective.Q:
        return QuadraticProgram(sign * Q.as_scipy(), *parts)
    return LinearProgram(*parts)


class Reduced:
    """Its model and its points have the sense of the original."""

    def __init__(self, presolved, sign):
        self.presolved, self.sign, self.rows, self.columns = (
            presolved,
            sign,
            presolved.rows,
            presolved.columns,
        )
        self.model = model_of(presolved.problem, sign)
        self.model.A = presolved.problem.matrix  # as presolve left it

    def restore(self, x, y, z):
        x, y, z = self.presolved.restore(x, self.sign * y, self.sign * z)
        return x, self.sign * y, self.sign * z

    def reduce(self, x, y):
        x, y = self.presolved.reduce(x, y if self.sign > 0 else -y)
        return x, self.sign * y

    def repriced(self, lp):
        presolved = self.presolved.repriced(problem_of(lp))
        return presolved and Reduced(presolved, self.sign)


def presolve(lp, *given, **named):
    outcome = hipm.presolve.presolve(problem_of(lp), *given, **named)
    return outcome if isinstance(outcome, Rays) else Reduced(outcome, -1 if lp.maximize else 1)
