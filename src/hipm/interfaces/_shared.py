"""What more than one adapter needs."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from hipm.diagnosis.conflict import Conflict
from hipm.model import LinearProgram, QuadraticProgram
from hipm.options import Options
from hipm.result import Result, Status

CONTINUOUS_ONLY = "hipm solves only continuous linear and quadratic programs with linear constraints"


def not_continuous(name: str, kind: str, remedy: str) -> str:
    return f"variable {name} is {kind}: {CONTINUOUS_ONLY}. To solve the relaxation, {remedy}"


def program(Q: Any, names: Callable[[], list[str]] | None = None, **parts: Any) -> LinearProgram:
    """A linear one, unless Q has an entry. The columns' `names` are made only to word a refusal."""
    if Q is None or not Q.count_nonzero():
        return LinearProgram(**parts)
    try:
        return QuadraticProgram(Q=Q, **parts)
    except ValueError:
        if names is None:
            raise
    return QuadraticProgram(Q=Q, **{**parts, "col_names": names()})


def hessian(pairs: Sequence[tuple[int, int]], coefficients: Iterable[float], columns: int) -> sp.csc_array:
    """The Q for which ½xᵀQx is the sum of these multiples of products of two columns."""
    first, second = np.array(pairs, int).reshape(-1, 2).T
    products = sp.csc_array((np.fromiter(coefficients, float), (first, second)), shape=(columns, columns))
    return products + products.T


def has_feasible_point(result: Result, options: Mapping[str, Any]) -> bool:
    """Whether x may be handed on as a solution. At a limit it is an iterate, which need not meet the rows."""
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return False
    return (
        result.status == Status.OPTIMAL
        or result.errors["primal"] <= Options.of(dict(options)).tolerances["primal"]
    )


def pass_on_ctrl_c(result: Result) -> None:
    """For a library whose callers would not stop at a status."""
    if result.status == Status.INTERRUPTED or any(end == Status.INTERRUPTED for _, end in result.route):
        raise KeyboardInterrupt


def decided(conflict: Conflict) -> Conflict:
    """A library's list has no place for a doubt, so one is raised or warned of."""
    if conflict.feasible is None:
        raise RuntimeError(conflict.message)
    if conflict and not conflict.irreducible:
        warnings.warn(conflict.message, stacklevel=3)
    return conflict


def members(
    conflict: Conflict, constraints: Sequence[Any], variables: Sequence[Any]
) -> list[tuple[Any, str]]:
    """A conflict as a library's own objects, each with its side: "lower" or "upper"."""
    return [
        (objects[at], side)
        for objects, kind in ((constraints, "row"), (variables, "col"))
        for side in ("lower", "upper")
        for at in getattr(conflict, f"{kind}_{side}").tolist()
    ]


def or_else(bounds: Iterable[float | None], missing: float) -> list[float]:
    return [missing if bound is None else bound for bound in bounds]


class Rows:
    """A sparse matrix gathered row by row, from a library that keeps each row as an object."""

    def __init__(self) -> None:
        self._starts = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []

    def append(self, columns: Iterable[int], coefficients: Iterable[float]) -> None:
        self._columns.extend(columns)
        self._coefficients.extend(coefficients)
        self._starts.append(len(self._columns))

    def matrix(self, width: int) -> sp.csr_array:
        entries = np.array(self._coefficients, dtype=float), np.array(self._columns, dtype=int), self._starts
        return sp.csr_array(entries, shape=(len(self._starts) - 1, width))
