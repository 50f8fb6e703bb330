"""The hipm command. docs/command.md describes it."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial

from hipm.cli.arguments import asks_for_mumps, parse_arguments
from hipm.cli.commands import COMMANDS
from hipm.cli.exit_codes import STATUS_CODES, ExitCode
from hipm.cli.termination import Terminated, catching_sigterm
from hipm.result import Status
from hipm.runtime.clock import Clock, Stopped
from hipm.runtime.system import is_closed_pipe

ABORT_SECONDS = 2.0  # that the other ranks get to finish a call, once the answer is written


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code. What the user can put right is one line, never a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names need not fit the terminal's encoding
    words = sys.argv[1:] if argv is None else argv
    with catching_sigterm():
        return _reported(partial(_run_on_ranks if asks_for_mumps(words) else _run, words))


def _run(words: Sequence[str]) -> int:
    arguments = parse_arguments(words)
    command = partial(COMMANDS[arguments.command], arguments)
    options = arguments.options
    if options.get("factorization") != "mumps":
        return command()
    from hipm.linalg.mumps import on_all_ranks

    # What any rank lacks is refused before the model is read.
    return on_all_ranks(command, options.get("out_of_core"), options.get("threads"))


def _run_on_ranks(words: Sequence[str]) -> int:
    """The first rank alone reads, writes and speaks. The job's exit code is its own."""
    from hipm.runtime.ranks import ranks

    def lead() -> int:
        try:
            return _reported(partial(_run, words))
        except SystemExit as usage:
            return int(usage.code or 0)

    code = ranks().led(lead, ABORT_SECONDS)
    return code if ranks().is_leader else ExitCode.SUCCESS


def _reported(command: Callable[[], int]) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            code = command()
        sys.stdout.flush()
        return ExitCode.TERMINATED if code == ExitCode.INTERRUPTED and Clock.terminated else code
    except Terminated:
        _tell("terminated")
        return ExitCode.TERMINATED
    except KeyboardInterrupt:
        _tell("interrupted")
        return ExitCode.INTERRUPTED
    except Stopped as stop:  # before there was anything to report
        _tell(str(stop))
        return STATUS_CODES[Status(stop.status)]
    except OSError as error:
        if is_closed_pipe(error):
            _abandon_output()
            return ExitCode.CLOSED_PIPE
        _tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        if not error.filename:
            _abandon_output()
    except MemoryError as error:
        _tell(f"error: {str(error) or 'out of memory'}")
    except (ValueError, ImportError) as error:
        _tell(f"error: {error}")
    return ExitCode.ERROR


def _tell(text: str) -> None:
    print(f"hipm: {text}", file=sys.stderr)


def _abandon_output() -> None:
    """Keep Python from failing again, at exit, on output that cannot be delivered."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
