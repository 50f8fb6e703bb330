"""Wait for a long call into a library that never looks up, and yet hear signals."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from hipm.runtime.clock import Clock

Value = TypeVar("Value")

WAKE_SECONDS = 0.05  # an endless wait would sleep through a signal that came to another thread


def awaited(future: Future[Value], check: Callable[[], None] = lambda: None) -> Value:
    """If `check` or a signal's handler raises, the call runs on unwatched."""
    while not wait([future], WAKE_SECONDS).done:
        check()
    return future.result()


def aside(call: Callable[[], Value], check: Callable[[], None] | None = None) -> Value:
    """Run it in a thread that does not keep the process alive, and give up on it when `check` raises.

    By default that is at the command's SIGTERM.
    """
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=run, daemon=True).start()
    except RuntimeError:  # the system has no thread to spare
        return call()
    return awaited(future, check or Clock().check)
