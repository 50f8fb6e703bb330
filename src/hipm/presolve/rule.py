"""The switches of presolve."""

from enum import IntFlag


class Rule(IntFlag):
    """A family of reductions. docs/presolve.md describes each."""

    SINGLETON_ROWS = 1 << 0
    REDUNDANT_ROWS = 1 << 1
    FORCING_ROWS = 1 << 2
    IMPLIED_ROWS = 1 << 3
    PARALLEL_ROWS = 1 << 4
    FIXED_COLUMNS = 1 << 5
    DOUBLETON_EQUATIONS = 1 << 6
    FREE_COLUMNS = 1 << 7
    SPARSIFY = 1 << 8
    DUAL_FIXING = 1 << 9
    DOMINATED_COLUMNS = 1 << 10
    PARALLEL_COLUMNS = 1 << 11
    SLACK_COLUMNS = 1 << 12
    TIGHT_ROWS = 1 << 13

    ALL = (1 << 14) - 1
