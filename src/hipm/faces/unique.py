"""`uniqueness`: which values and which duals all optima share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hipm.arrays import Marks, Vector
from hipm.faces import tuning
from hipm.faces.face import Optima
from hipm.faces.inquiry import Inquiry, checked_optimum
from hipm.model import LinearProgram
from hipm.options import ModelPoint
from hipm.problems.problem import Problem
from hipm.proofs.candidates import objective_at, settled
from hipm.proofs.verification import verify
from hipm.reporting.range_report import MOST_LINES, labels, range_table, widest
from hipm.result import Result, Status
from hipm.sense import signed

UNIQUE, VARIES, UNDECIDED = VERDICTS = "unique", "varies", "undecided"


@dataclass(eq=False, repr=False)
class Uniqueness:
    """Which values and duals all optima share.

    Attributes:
        values, prices: Arrays by column and by row, of "unique", "varies" or "undecided".
        other: The `Result` of a second optimum, which differs in every value and dual that varies.
        stopped, message: The `Status` that left the work unfinished, or None; and the same in words.
    """

    values: NDArray[np.str_]
    prices: NDArray[np.str_]
    other: Result
    stopped: Status | None = None
    message: str = ""
    _tables: tuple[str, ...] = ()

    def __repr__(self) -> str:
        counts = [
            f"{title}: " + ", ".join(f"{np.count_nonzero(part == word)} {word}" for word in VERDICTS)
            for title, part in (("values", self.values), ("prices", self.prices))
        ]
        return "\n\n".join(filter(None, ("\n".join((*counts, self.message)).strip(), *self._tables)))


def uniqueness(
    lp: LinearProgram, result: Result, *, progress: bool | None = None, **options: Any
) -> Uniqueness:
    """Tell for each column whether all optima share its value, and for each row whether they share its dual.

    `result` is any optimum of `lp`. The options are those of `solve`. The time limit covers all the work: it
    and Ctrl-C leave undecided what was not reached.
    """
    inquiry, (problem, given) = Inquiry(options, progress), checked_optimum(lp, result)
    (m, n), (row_names, col_names, _) = problem.shape, problem.wording
    values, prices, other = np.full(n, UNDECIDED), np.full(m, UNDECIDED), result

    def decide() -> None:
        nonlocal other
        optima = Optima(inquiry, problem, given, result.basis)
        faces = optima.values, optima.prices
        values[:], prices[:] = (np.where(face.may_vary, UNDECIDED, UNIQUE) for face in faces)
        if any(face.varies.any() for face in faces):
            other, moved = _second_optimum(inquiry, lp, problem, optima, given) or (result, (False, False))
            values[faces[0].varies & moved[0]], prices[faces[1].varies & moved[1]] = VARIES, VARIES

    stop = inquiry.pursue(decide, "step")
    tables = (
        _table("value", values, result.x, other.x, col_names, "x"),
        _table("dual", prices, result.row_duals, other.row_duals, row_names, "r"),
    )
    return Uniqueness(values, prices, other, Status(stop.status) if stop else None, str(stop or ""), tables)


def _second_optimum(
    inquiry: Inquiry, lp: LinearProgram, problem: Problem, optima: Optima, given: ModelPoint
) -> tuple[Result, list[Marks]] | None:
    """One that `verify` accepts, and the values and duals that have moved in it by more than rounding."""
    exact, faces = optima.exact, (optima.values, optima.prices)
    far = [face.far_point(inquiry) if face.varies.any() else face.centre for face in faces]
    for shares in tuning.SHARES_OF_THE_WAY:
        point = [start + share * (end - start) for start, share, end in zip(given, shares, far, strict=False)]
        if verify(lp, second := _result_at(problem, *point)):
            parts = zip(
                shares, far, given, (exact.x, exact.y), (exact.typical_x, exact.typical_y), strict=False
            )
            return second, [
                share * np.minimum(abs(end - start), abs(end - middle))
                > tuning.ZERO_SHARES[0] * (np.minimum(1.0, typical) + abs(end))
                for share, end, start, middle, typical in parts
            ]
    return None


def _table(
    title: str, verdicts: NDArray[np.str_], one: Any, other: Any, names: list[str] | None, letter: str
) -> str:
    """Those that vary, by how far the two optima are apart in them."""
    varying = np.flatnonzero(verdicts == VARIES)
    at = varying[widest(abs(one - other)[varying], MOST_LINES // 2)]
    columns = {title: one[at], f"other {title}": other[at]}
    return range_table(labels(at, names, letter), columns, abs(one - other)[at], len(varying)) * bool(len(at))


def _result_at(problem: Problem, x: Vector, y: Vector) -> Result:
    point = settled(problem, x, y, tuning.MOST_PATH_ERROR)
    result = Result(
        status=Status.OPTIMAL,
        objective=objective_at(problem, point),
        errors=point.errors.named,
        violation=point.errors.violation,
        **point.point._asdict(),
    )
    return signed(result, problem.wording.sign)
