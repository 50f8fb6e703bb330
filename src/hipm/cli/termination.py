"""SIGTERM, by which `timeout`, `docker stop` and Slurm end the command."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hipm.runtime.clock import Clock


class Terminated(KeyboardInterrupt):
    """Unwinds a command that has nothing to save."""


_has_work_to_save = False


@contextmanager
def catching_sigterm() -> Iterator[None]:
    """A handler of the caller's is left alone."""
    global _has_work_to_save
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    _has_work_to_save = False
    signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        Clock.terminated = False


def save_before_terminating() -> None:
    """From now on SIGTERM only stops the solves, and the command goes on to report and to write."""
    global _has_work_to_save
    _has_work_to_save = True


def _terminate(*_: object) -> None:
    """A second one adds nothing: `timeout` sends two at once, and a launcher repeats the scheduler's."""
    is_first, Clock.terminated = not Clock.terminated, True
    if is_first and not _has_work_to_save:
        raise Terminated
