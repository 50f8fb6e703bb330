"""A homotopy interior-point solver for large sparse linear programs.

The names in `__all__` are the public interface. Every module is private.
"""

from hipm import _spinning  # noqa: F401  (must load OpenMP before any other module does)
from hipm.config import show_config
from hipm.formats import FormatError, read, write
from hipm.interfaces.scipy import linprog
from hipm.model import LinearProgram
from hipm.resolver import Solver
from hipm.result import Progress, Result, Status
from hipm.solver import solve
from hipm.sweep import solve_many
from hipm.tracer import Trace, trace
from hipm.verification import Verification, verify

__all__ = [
    "FormatError",
    "LinearProgram",
    "Progress",
    "Result",
    "Solver",
    "Status",
    "Trace",
    "Verification",
    "linprog",
    "read",
    "show_config",
    "solve",
    "solve_many",
    "trace",
    "verify",
    "write",
]
