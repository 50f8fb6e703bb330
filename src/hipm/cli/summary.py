"""The outcome of a solve, for people."""

from collections.abc import Iterator

import numpy as np

from hipm._validation import Vector
from hipm.model import LinearProgram
from hipm.proofs.verification import proof_terms
from hipm.result import Result, Status

SHOWN_TERMS = 20


def summary_lines(lp: LinearProgram, result: Result) -> Iterator[str]:
    yield f"status:     {result.status}" + (f" ({result.message})" if result.message else "")
    # A solve that was stopped before its first iterate has a stand-in for a point.
    if result.history or result.status in (Status.OPTIMAL, Status.UNBOUNDED, Status.NUMERICAL_FAILURE):
        yield from _point(result)
    yield f"iterations: {result.iterations}, with {result.factorizations} factorizations"
    if result.pivots or result.basis:
        yield f"pivots:     {result.pivots}, in {result.phase_seconds.get('crossover', 0):.2f} s"
    yield f"time:       {result.seconds:.2f} s"
    if result.dual_ray is not None:
        yield from _infeasibility(lp, result.dual_ray)
    if result.primal_ray is not None:
        yield from _unboundedness(lp, result.primal_ray)


def _point(result: Result) -> Iterator[str]:
    if result.objective is not None:
        yield f"objective:  {result.objective:.10g}"
    if result.violation is not None:
        yield f"violation:  {result.violation:.1e}, the largest of any row or bound"
    if result.errors:
        yield "errors:     " + ", ".join(f"{name} {error:.1e}" for name, error in result.errors.items())


def _infeasibility(lp: LinearProgram, ray: Vector) -> Iterator[str]:
    terms = proof_terms(lp, ray)
    yield "These rows and bounds cannot all hold. By their multipliers in the proof, largest first:"
    for term in terms[:SHOWN_TERMS]:
        comparison = ">=" if term.side == "lower" else "<="
        yield f"{term.multiplier:12.4g}  {term.label} {comparison} {term.bound:.10g}"
    yield from _remainder(len(terms))


def _unboundedness(lp: LinearProgram, ray: Vector) -> Iterator[str]:
    moving = np.count_nonzero(ray)
    yield "These columns can move together without end. By their rates, largest first:"
    for column in np.argsort(-abs(ray), kind="stable")[: min(moving, SHOWN_TERMS)]:
        yield f"{ray[column]:12.4g}  {lp._column_label(column)}"
    yield from _remainder(int(moving))


def _remainder(count: int) -> Iterator[str]:
    if count > SHOWN_TERMS:
        yield f"{'':12}  and {count - SHOWN_TERMS} more; --solution writes the whole ray"
