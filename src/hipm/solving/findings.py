"""What is known about the user's model so far, and the result that it amounts to."""

import numpy as np

from hipm._validation import Vector
from hipm.model import LinearProgram
from hipm.proofs.candidates import Candidate, settled
from hipm.result import Result, Status


class Findings:
    """Everything here has been checked on `lp` itself."""

    def __init__(self, lp: LinearProgram, tol: float) -> None:
        self.lp, self.tol = lp, tol
        self.best: Candidate | None = None
        self.dual_ray: Vector | None = None
        self.primal_ray: Vector | None = None
        self.feasible: Vector | None = None

    @property
    def error(self) -> float:
        return self.best.error if self.best else np.inf

    def offer(self, candidate: Candidate) -> None:
        if candidate.error < self.error:
            self.best = candidate

    def verdict(self, tol: float) -> Result | None:
        """The result that has been proved, if there is one."""
        if self.dual_ray is not None:
            message = "no point meets every row and bound"
            return Result(status=Status.INFEASIBLE, message=message, dual_ray=self.dual_ray)
        if self.primal_ray is not None and self.feasible is not None:
            return Result(
                status=Status.UNBOUNDED,
                message="the objective improves without end from x along primal_ray",
                objective=np.inf if self.lp.maximize else -np.inf,
                x=self.feasible,
                primal_ray=self.primal_ray,
            )
        if self.primal_ray is None and self.error <= tol:
            return self.best_result(Status.OPTIMAL, f"the largest relative error is {self.error:.1e}")
        return None

    def failure(self) -> Result:
        if self.primal_ray is not None:
            message = "there is no optimum, but rounding hides whether the model is infeasible or unbounded"
        else:
            known = "" if self.feasible is None else ", though the model is feasible"
            message = f"rounding ended the progress at a relative error of {self.error:.1e}{known}"
            message += ": raise tol, or bring the coefficients closer together"
        return self.best_result(Status.NUMERICAL_FAILURE, message)

    def best_result(self, status: Status, message: str) -> Result:
        lp = self.lp
        best = self.best or settled(lp, np.zeros(len(lp.c)), np.zeros(len(lp.row_lower)), self.tol)
        objective = float(lp.c @ best.x) + lp.offset
        return Result(status=status, message=message, objective=objective, **best._asdict())
