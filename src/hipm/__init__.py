"""A homotopy interior-point solver for large sparse linear programs.

The names in `__all__` are the public interface. Every module is private.
"""

from hipm.formats import FormatError, read, write
from hipm.model import LinearProgram
from hipm.result import Progress, Result, Status
from hipm.solver import solve
from hipm.verification import Verification, verify

__all__ = ["FormatError", "LinearProgram", "Progress", "Result", "Status", "Verification", "read", "solve", "verify", "write"]
