"""The options of a solve, checked once."""

import difflib
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from hipm.arrays import Vector
from hipm.reporting.progress import Progress


class ModelPoint(NamedTuple):
    x: Vector
    row_duals: Vector
    reduced_costs: Vector


class Optimum(ModelPoint):
    """A start that is the end of an earlier solve."""


class EndOfPath(ModelPoint):
    """A start from which no path gets nearer to the optimum, so that crossover comes first."""


Rule = tuple[Callable[[Any], bool], str]  # whether a value other than the default is valid, and what would be
Callback = Callable[[Progress, Callable[[], ModelPoint]], object]

CHOICES = {
    "method": ("long-step", "mizuno", "simplex", "auto"),
    "system": ("auto", "normal", "augmented"),
    "factorization": ("auto", "ldl", "cholmod", "mumps"),
}
PIVOTING = ("simplex", "auto")
OF_THE_PATH = ("beta1", "beta2", "system", "factorization", "out_of_core", "callback", "iteration_limit")
# Residuals are in the user's own units and the gap is relative: 1e-6 and 1e-8 are the customary pair.
RESIDUAL_PER_GAP, LOOSEST_RESIDUAL = 100, 1e-2
DEFAULT_BETA1 = 0.25
DEFAULT_BETA2 = {"long-step": 0.999, "mizuno": 0.5}
DEFAULT_ITERATION_LIMIT = {"long-step": 1000, "mizuno": 10000}


@dataclass(frozen=True, kw_only=True)
class Options:
    """`solve` documents these."""

    method: str = "long-step"
    tol: float = 1e-8
    feasibility_tol: float | None = None
    crossover: bool = False
    time_limit: float | None = None
    iteration_limit: int | None = None
    threads: int | None = None
    presolve: bool = True
    beta1: float | None = None
    beta2: float | None = None
    system: str = "auto"
    factorization: str = "auto"
    out_of_core: str | os.PathLike[str] | None = None
    start: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_every: float | None = None
    callback: Callback | None = None
    verbose: bool = False

    cutoff: ClassVar[float | None] = None  # no option: `Solver.solve` alone takes it

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        options = object.__new__(cls)
        vars(options).update(given)
        if given.get("method") is None:
            chooses = _is_flag(options.crossover) and options.crossover
            chooses = chooses and all(given.get(name) is None for name in OF_THE_PATH)
            vars(options)["method"] = "auto" if chooses else cls.method
        options.__post_init__()
        return options

    def changed(self, **trusted: Any) -> Self:
        options = object.__new__(type(self))
        vars(options).update(vars(self), **trusted)
        return options

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name not in RULES:
                close = difflib.get_close_matches(name, NAMES, n=1)
                hint = f"did you mean {close[0]!r}?" if close else f"the options are {', '.join(NAMES)}"
                hint = "give it to Solver.solve" if name == "cutoff" else hint
                raise ValueError(f"unknown option {name!r}: {hint}")
            if value is not getattr(Options, name):
                self._require(name, RULES[name][0](value), RULES[name][1])
        if self.out_of_core is not None:
            self._require(
                "out_of_core", self.factorization == "mumps", "left out unless factorization is mumps"
            )
        if self.checkpoint is None and self.checkpoint_every is not None:
            self._require("checkpoint_every", False, "left out unless there is a checkpoint")
        if self.method == "simplex":
            self._require("callback", self.callback is None, "left out with simplex, which has no iterates")
        if self.method != "mizuno":
            self._require("beta1", self.beta1 is None, "left out unless method is mizuno")
        elif self.inner_beta >= self.outer_beta:
            raise ValueError(
                f"beta1 is {self.inner_beta}: it must be below beta2, which is {self.outer_beta}"
            )

    @property
    def tolerances(self) -> dict[str, float]:
        """What each error of an optimum may be."""
        residual = max(self.tol, min(RESIDUAL_PER_GAP * self.tol, LOOSEST_RESIDUAL))
        return {"primal": self.feasibility_tol or residual, "dual": residual, "gap": self.tol}

    @property
    def inner_beta(self) -> float:
        return float(self.beta1 or DEFAULT_BETA1)

    @property
    def outer_beta(self) -> float:
        return float(self.beta2 or DEFAULT_BETA2[self.step_rule])

    @property
    def most_iterations(self) -> int:
        limit = self.iteration_limit
        return DEFAULT_ITERATION_LIMIT[self.step_rule] if limit is None else limit

    @property
    def most_pivots(self) -> float:
        return (
            self.iteration_limit
            if self.method == "simplex" and self.iteration_limit is not None
            else math.inf
        )

    @property
    def wants_vertex(self) -> bool:
        return bool(self.crossover) or self.method == "simplex"

    @property
    def back_end(self) -> str:
        return "ldl" if self.factorization == "auto" else self.factorization

    @property
    def step_rule(self) -> str:
        return "long-step" if self.method in PIVOTING else self.method

    def pivots_first(self, is_cold: bool) -> bool:
        """A point to start from, or pivots that have already lost, speak for the path."""
        return self.method == "simplex" or (self.method == "auto" and is_cold)

    @property
    def most_seconds(self) -> float:
        return math.inf if self.time_limit is None else float(self.time_limit)

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise ValueError(f"{name} is {getattr(self, name)!r}: it must be {wanted}")


def _is(kind: type, value: object) -> bool:
    return type(value) is int or (isinstance(value, kind) and not isinstance(value, bool))


def _is_flag(value: object) -> bool:
    return type(value) is bool or (isinstance(value, Integral | np.bool_) and value in (0, 1))


def _one_of(choices: tuple[str, ...]) -> Rule:
    return lambda value: isinstance(value, str) and value in choices, f"one of {', '.join(choices)}"


_FRACTION: Rule = lambda value: _is(Real, value) and 0 < value < 1, "a number between 0 and 1"
_SECONDS: Rule = lambda value: _is(Real, value) and value >= 0, "a number of seconds, at least 0"
NAMES = [field.name for field in fields(Options)]
RULES: dict[str, Rule] = {
    **{name: _one_of(choices) for name, choices in CHOICES.items()},
    **dict.fromkeys(("presolve", "crossover", "verbose"), (_is_flag, "True or False")),
    **dict.fromkeys(("tol", "feasibility_tol", "beta1", "beta2"), _FRACTION),
    **dict.fromkeys(("time_limit", "checkpoint_every"), _SECONDS),
    "iteration_limit": (lambda count: _is(Integral, count) and count >= 0, "a whole number, at least 0"),
    "threads": (lambda count: _is(Integral, count) and count >= 1, "a whole number, at least 1"),
    "callback": (callable, "a function"),
    "out_of_core": (lambda path: isinstance(path, str | os.PathLike), "a folder's path"),
    "checkpoint": (lambda path: isinstance(path, str | os.PathLike) and path != "", "a file's path"),
    "start": (lambda _: True, "checked against the model"),
}
