"""The hipm command. docs/command.md describes it."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from hipm.cli.arguments import parse_arguments
from hipm.cli.commands import COMMANDS
from hipm.cli.exit_codes import ExitCode


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code. What the user can put right is one line, never a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names need not fit the terminal's encoding
    arguments = parse_arguments(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            code = COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        _tell("interrupted")
        return ExitCode.INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return ExitCode.CLOSED_PIPE
    except OSError as error:
        _tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        if not error.filename:
            _abandon_output()
    except MemoryError as error:
        _tell(f"error: {str(error) or 'out of memory'}")
    except ValueError as error:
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
