"""Make a model smaller before it is solved, and carry points between the two."""

from hipm.presolve.presolved import Presolved, presolve
from hipm.presolve.rule import Rule

__all__ = ["Presolved", "Rule", "presolve"]
