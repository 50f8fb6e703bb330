"""`value_ranges` and `price_ranges`: how far values and duals reach, over the optima or near them."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Marks, Vector
from hipm.arrays.validation import chosen_indices, constraint_matrix, entry_values, finite_number, is_mapping
from hipm.faces import tuning
from hipm.faces.extremes import Extremes, Region
from hipm.faces.face import Face, Optima
from hipm.faces.inquiry import Inquiry, checked_optimum
from hipm.model import LinearProgram
from hipm.problems.problem import Problem
from hipm.reporting.range_report import labels, plot_ranges, range_table
from hipm.result import Result, Status
from hipm.sense import signed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A point, which of its entries may move, and the region of those moves.
Moves = tuple[Vector, Marks, Region]


@dataclass(eq=False, repr=False)
class Ranges:
    """How far each value or dual reaches, in the order asked for.

    Attributes:
        names: One for each range.
        lower, upper: An end is ±inf where there is none, and NaN where it was not found.
        given: The same numbers in the result that was given.
        stopped, message: The `Status` that left some ends NaN, or None; and the same in words.
    """

    names: list[str]
    lower: Vector
    upper: Vector
    given: Vector
    stopped: Status | None = None
    message: str = ""
    _title: str = "value"
    _points: "_Points | None" = None

    def lowest(self, which: int | str) -> Vector | None:
        """An x, or for prices the row duals, with this range at its lower end, if that is finite."""
        return self._point(which, 0)

    def highest(self, which: int | str) -> Vector | None:
        """As `lowest`, for the upper end."""
        return self._point(which, 1)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the widest ranges as bars, with a dot at the given optimum. Needs matplotlib."""
        return plot_ranges(self.names, self.lower, self.given, self.upper, self._title, figure)

    def __repr__(self) -> str:
        within = np.fmin(np.fmax(self.given, self.lower), self.upper)  # an interior point has no exact zeros
        columns = {"least": self.lower, self._title: within, "greatest": self.upper}
        return f"{range_table(self.names, columns, self.upper - self.lower)}\n{self.message}".rstrip()

    def _point(self, which: int | str, side: int) -> Vector | None:
        (at,) = chosen_indices("which", [which], len(self.names), self.names)
        if not self._points or (move := self._points.moves[side][at]) is None:
            return None
        point = self._points.centre.copy()
        point[self._points.moving] += move
        return signed(point, self._points.sign)


@dataclass
class _Points:
    centre: Vector
    moving: Marks
    moves: Any  # for each side and range
    sign: float


def value_ranges(
    lp: LinearProgram,
    result: Result,
    of: Any = None,
    slack: float = 0.0,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Ranges:
    """The least and the greatest value of columns, or of weighted sums of columns, over all optima.

    `of` lists columns by index or name, in which * stands for any text, and by default all. Or it is a matrix
    with a row for each sum, or a mapping from each sum's name to its columns or to {column: weight}. With a
    `slack`, the objective may be worse than the optimum by that share of its magnitude. The options are those
    of `solve`. The time limit covers all the work: it and Ctrl-C return the ends found so far.
    """
    inquiry, (problem, given) = Inquiry(options, progress), checked_optimum(lp, result)
    slack, (names, sums) = checked_slack(slack), _sums(problem, of)
    optima, allowed = Optima(inquiry, problem, given, result.basis), slack * abs(result.objective or 0.0)

    def moves() -> Moves:
        if allowed:
            return 0 * given.x, np.ones(len(given.x), bool), Region(problem, given.x, allowed)
        return _on_the_face(optima.values)

    return _ranges(inquiry, executor, sums, moves, _asked(names, sums @ given.x, "value"))


def price_ranges(
    lp: LinearProgram,
    result: Result,
    rows: Iterable[int | str] | None = None,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Ranges:
    """The least and the greatest optimal dual of rows: the objective's slopes on either side of each.

    `rows` are indices or names, in which * stands for any text, and by default all. The rest is as in
    `value_ranges`.
    """
    inquiry, (problem, given) = Inquiry(options, progress), checked_optimum(lp, result)
    names, sums = _chosen("rows", rows, problem.shape[0], problem.wording.row_names)
    optima, sign = Optima(inquiry, problem, given, result.basis), problem.wording.sign
    asked = _asked(names, sums @ result.row_duals, "dual")
    return _ranges(inquiry, executor, sums, lambda: _on_the_face(optima.prices), asked, sign)


def checked_slack(slack: Any) -> float:
    if (share := finite_number("slack", slack)) < 0:
        raise ValueError(f"slack is {slack}: it must be a share of the objective, at least 0")
    return share


def _ranges(
    inquiry: Inquiry,
    executor: Executor | None,
    sums: sp.csr_array,
    moves: Callable[[], Moves],
    asked: Ranges,
    sign: float = 1.0,
) -> Ranges:
    """`asked` has no end yet. `sign` takes the points into the user's sense."""
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(f"executor is {executor!r}: it must be an Executor")
    ranges = asked

    def seek() -> None:
        nonlocal ranges
        centre, moving, region = moves()
        goals = sp.csr_array(sp.vstack((sums[:, moving], -sums[:, moving])))
        ends = int(np.count_nonzero(np.diff(goals.indptr)))
        extremes = Extremes(region, goals, sum(region.problem.shape) <= tuning.SIZE_PER_END * ends)
        try:
            if executor:
                extremes.seek_on(executor, inquiry)
            else:
                extremes.seek(inquiry, extremes.open_ends())
        finally:
            least = np.minimum(extremes.ends, goals @ region.inside)
            reach = sums @ centre + least.reshape(2, -1) * [[1], [-1]]
            lower, upper = signed(reach, sign)[:: int(sign)]
            points = _Points(centre, moving, extremes.points.reshape(2, -1)[:: int(sign)], sign)
            ranges = replace(asked, lower=lower, upper=upper, _points=points)

    stop = inquiry.pursue(seek, "end", 2 * sums.shape[0])
    if missing := np.count_nonzero(np.isnan((ranges.lower, ranges.upper))):
        ranges.stopped = Status(stop.status) if stop else Status.NUMERICAL_FAILURE
        ranges.message = f"{missing} of the ends could not be found: {stop or 'their solves fell short'}"
    return ranges


def _on_the_face(face: Face) -> Moves:
    return face.centre, face.may_vary, Region(face.region(face.may_vary), 0 * face.centre[face.may_vary])


def _asked(names: list[str], given: Vector, title: str) -> Ranges:
    return Ranges(names, np.full(len(names), np.nan), np.full(len(names), np.nan), given, _title=title)


def _sums(problem: Problem, of: Any) -> tuple[list[str], sp.csr_array]:
    n, names = problem.shape[1], problem.wording.col_names
    if sp.issparse(of) or (not is_mapping(of) and np.ndim(np.array(of, object)) == 2):
        sums = sp.csr_array(constraint_matrix(of, n, name="of"))
        return [f"sum {at}" for at in range(sums.shape[0])], sums
    if not is_mapping(of):
        return _chosen("of", of, n, names)
    lines = [_weighted(f"of[{name!r}]", terms, n, names) for name, terms in of.items()]
    return list(map(str, of.keys())), sp.csr_array(sp.vstack([sp.csr_array((0, n)), *lines]))


def _weighted(
    part: str, terms: Mapping[Any, float] | Any, size: int, names: list[str] | None
) -> sp.csr_array:
    if is_mapping(terms):
        at, weights = chosen_indices(part, list(terms.keys()), size, names), entry_values(part, terms)
    else:
        at = np.unique(chosen_indices(part, terms, size, names, patterns=True))
        weights = [1.0] * len(at)
    line = sp.csr_array((weights, (0 * at, at)), (1, size))
    line.eliminate_zeros()
    return line


def _chosen(part: str, chosen: Any, size: int, names: list[str] | None) -> tuple[list[str], sp.csr_array]:
    at = np.arange(size) if chosen is None else chosen_indices(part, chosen, size, names, patterns=True)
    lines = sp.csr_array((np.ones(len(at)), at, np.arange(len(at) + 1)), (len(at), size))
    return labels(at, names, "r" if part == "rows" else "x"), lines
