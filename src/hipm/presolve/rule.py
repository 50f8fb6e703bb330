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

    DUAL_FIXING = 1 << 16
    DOMINATED_COLUMNS = 1 << 17
    PARALLEL_COLUMNS = 1 << 18
    SLACK_COLUMNS = 1 << 19
    TIGHT_ROWS = 1 << 20

    # These never decide by a cost, so the reduced matrix is the same for every objective.
    PRIMAL = (
        SINGLETON_ROWS
        | REDUNDANT_ROWS
        | FORCING_ROWS
        | IMPLIED_ROWS
        | PARALLEL_ROWS
        | FIXED_COLUMNS
        | DOUBLETON_EQUATIONS
        | FREE_COLUMNS
        | SPARSIFY
    )
    ALL = PRIMAL | DUAL_FIXING | DOMINATED_COLUMNS | PARALLEL_COLUMNS | SLACK_COLUMNS | TIGHT_ROWS
