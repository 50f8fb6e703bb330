"""What the command tells the shell."""

from enum import IntEnum

from hipm.result import Status


class ExitCode(IntEnum):
    SUCCESS = 0
    ERROR = 1
    USAGE = 2  # argparse's own
    INFEASIBLE = 3
    UNBOUNDED = 4
    LIMIT_REACHED = 5
    NUMERICAL_FAILURE = 6
    NOT_PROVED = 7
    INTERRUPTED = 130  # as shells report SIGINT
    CLOSED_PIPE = 141  # and SIGPIPE
    TERMINATED = 143  # and SIGTERM


STATUS_CODES = {
    Status.OPTIMAL: ExitCode.SUCCESS,
    Status.INFEASIBLE: ExitCode.INFEASIBLE,
    Status.UNBOUNDED: ExitCode.UNBOUNDED,
    Status.ITERATION_LIMIT: ExitCode.LIMIT_REACHED,
    Status.CUTOFF: ExitCode.LIMIT_REACHED,
    Status.TIME_LIMIT: ExitCode.LIMIT_REACHED,
    Status.NUMERICAL_FAILURE: ExitCode.NUMERICAL_FAILURE,
    Status.INTERRUPTED: ExitCode.INTERRUPTED,
}
