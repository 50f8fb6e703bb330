"""The clock of one solve: time by phase, the time limit, Ctrl-C and the command's SIGTERM."""

import _signal  # the wrappers in `signal` spend 8 µs of each solve on trying handlers as enums
import math
from signal import SIGINT
from threading import get_ident
from time import perf_counter

PHASES = ("presolve", "ordering", "assembly", "factorization", "solves", "vectors", "postsolve", "crossover")
CTRL_C, SIGTERM = "interrupted by Ctrl-C", "interrupted by SIGTERM"


class Stopped(Exception):
    """Unwinds a solve that must end before it has an answer. `status` names a `Status`."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


class _CtrlC:
    """A handler that notes the first Ctrl-C, and raises at the second. As a context, it is installed."""

    is_pressed, thread, _depth = False, None, 0  # `thread` has installed it

    def __call__(self, *_: object) -> None:
        if self.is_pressed:
            raise KeyboardInterrupt
        self.is_pressed = True

    def __enter__(self) -> None:
        self._depth += 1
        if _signal.getsignal(SIGINT) is _signal.default_int_handler:
            try:
                _signal.signal(SIGINT, self)
            except ValueError:  # only the main thread hears signals
                return
            self.thread = get_ident()

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if self.thread and not self._depth:
            _signal.signal(SIGINT, _signal.default_int_handler)
            self.thread = None


class Clock:
    terminated = False  # set for all clocks at once by the command's handler: the process is to end

    def __init__(self, time_limit: float = math.inf) -> None:
        self._time_limit = time_limit
        self._started = self._switched = perf_counter()
        self._phase = PHASES[0]
        self._ctrl_c = _CtrlC()
        self.phase_seconds = dict.fromkeys(PHASES, 0.0)

    def seconds(self) -> float:
        return perf_counter() - self._started

    def enter(self, phase: str) -> None:
        """Count the time from now on towards `phase`."""
        now = perf_counter()
        self.phase_seconds[self._phase] += now - self._switched
        self._phase, self._switched = phase, now

    def expect_serial(self, nanoseconds: float) -> None:
        """A step of this predicted length begins, and leaves a core idle. A forecast of the path listens."""

    def should_stop(self) -> bool:
        return self._ctrl_c.is_pressed or self.terminated or self.seconds() >= self._time_limit

    def check(self) -> None:
        if self.terminated:
            raise Stopped("interrupted", SIGTERM)
        if self._ctrl_c.is_pressed:
            raise Stopped("interrupted", CTRL_C)
        if self.should_stop():
            raise Stopped("time_limit", f"reached the time limit of {self._time_limit:g} s")

    def catching_interrupts(self) -> "_CtrlC":
        """Let the first Ctrl-C end the solve in good order. A handler of the caller's is left alone.

        Within the same of another clock, one Ctrl-C stops both.
        """
        handler = _signal.getsignal(SIGINT)
        if type(handler) is _CtrlC and handler.thread == get_ident():
            self._ctrl_c = handler
        return self._ctrl_c
