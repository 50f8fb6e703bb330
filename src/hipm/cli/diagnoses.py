"""Conflicts, rays and repairs, for people."""

from collections.abc import Iterator

import numpy as np

from hipm._validation import Vector
from hipm.diagnosis.conflict import Conflict
from hipm.diagnosis.repair import Repair
from hipm.model import LinearProgram

WIDTH = 100


def conflict_lines(conflict: Conflict) -> Iterator[str]:
    """Each row with its weight in the proof. The weighted rows add up to what the bounds rule out."""
    model, ray = conflict.model, conflict.dual_ray
    if model is None:
        yield f"no conflict: {conflict.message}"
        return
    assert model.row_names is not None and model.col_names is not None
    yield f"conflict:   {len(conflict.rows)} rows and the bounds of {len(conflict.columns)} columns"
    yield f"            {conflict.message}"
    matrix, names = model.A.tocsr(), model.col_names
    weights = np.ones(matrix.shape[0]) if ray is None else abs(ray[conflict.rows])
    if len(weights):
        yield "\nRows, each after its weight in the proof:"
    for row, (name, weight) in enumerate(
        zip(model.row_names, weights / weights.max(initial=0.0), strict=True)
    ):
        entries = slice(*matrix.indptr[row : row + 2])
        terms = map(_term, matrix.data[entries], map(names.__getitem__, matrix.indices[entries]))
        sides = _comparisons(model.row_lower[row], model.row_upper[row])
        yield from _wrapped(f"{weight:10.4g}  {name}:", [*(list(terms) or ["0"]), " and ".join(sides)])
    if len(conflict.columns):
        yield "\nBounds:"
    for name, lower, upper in zip(names, model.col_lower, model.col_upper, strict=True):
        yield from (f"{'':12}{name} {comparison}" for comparison in _comparisons(lower, upper))


def ray_lines(lp: LinearProgram, ray: Vector) -> Iterator[str]:
    yield "These columns can move together without end. By their rates, largest first:"
    for column in np.argsort(-abs(ray), kind="stable")[: np.count_nonzero(ray)]:
        yield f"{ray[column]:12.4g}  {lp._column_label(column)}"


def repair_lines(repair: Repair) -> Iterator[str]:
    yield f"{'repair:' if repair else 'no repair:':12}{repair.message}"
    for move in repair.moves:
        change = f"from {move.old:.10g} to {move.new:.10g}, by {move.new - move.old:+.6g}"
        yield f"{'':12}{move.kind} {move.name}: {move.side} {change}"


def _term(coefficient: float, name: str) -> str:
    size = "" if abs(coefficient) == 1 else f"{abs(coefficient):.10g} "
    return f"{'-' if coefficient < 0 else '+'} {size}{name}"


def _comparisons(lower: float, upper: float) -> list[str]:
    return [f">= {lower + 0.0:.15g}"] * int(lower > -np.inf) + [f"<= {upper + 0.0:.15g}"] * int(
        upper < np.inf
    )


def _wrapped(line: str, pieces: list[str]) -> Iterator[str]:
    for piece in (pieces[0].removeprefix("+ "), *pieces[1:]):
        if len(line) + len(piece) >= WIDTH:
            yield line
            line = " " * 15
        line += f" {piece}"
    yield line
