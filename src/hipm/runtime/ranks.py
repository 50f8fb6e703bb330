"""The ranks of an MPI job: the first leads, and the others run the calls that it sends them.

Every rank talks to MPI from one thread of its own. Python's signal handlers never run there, so no
exception can break off an exchange and leave another rank waiting.
"""

import atexit
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache, partial
from typing import Any, TypeVar

from hipm.runtime.clock import Stopped
from hipm.runtime.resources import usable_memory
from hipm.runtime.system import yield_cpu
from hipm.runtime.waiting import awaited

Value = TypeVar("Value")
Outcome = tuple[Any, BaseException | None]

LEADER = 0
PRESENT, CALL, REPLY, DONE, LEFT = range(5)  # the kinds of message
SPIN_SECONDS, LONGEST_NAP = 1e-3, 0.01
PATIENCE_SECONDS = 20  # before the leader says whom it waits for
STACK_MEGABYTES = 2048  # or a sixteenth of the memory; only what is touched costs any
EVERY_RANK = "every rank must make each call that has factorization='mumps'"
INSTALL = (
    "factorization='mumps' needs MPI, MUMPS and mpi4py. On Debian or Ubuntu: "
    "apt-get install openmpi-bin libmumps-dev && pip install mpi4py"
)


class Ranks:
    def __init__(self) -> None:
        try:
            from mpi4py import MPI
            from mpi4py.util import pkl5
        except (ImportError, RuntimeError) as error:  # the second if mpi4py finds no MPI
            raise ImportError(f"{INSTALL} ({str(error).splitlines()[0]})") from None
        if MPI.Query_thread() < MPI.THREAD_SERIALIZED:
            raise ValueError("factorization='mumps' needs MPI at the thread level 'serialized' or above")
        self.mpi, self.is_leader = MPI, MPI.COMM_WORLD.rank == LEADER
        communicator, joining = MPI.COMM_WORLD.Idup()
        self._wait_until(joining.Test, expected=self.is_leader)
        self.communicator, self._post = communicator, pkl5.Intracomm(communicator.Dup())
        self._peers = list(range(1, communicator.size)) if self.is_leader else [LEADER]
        self._left: set[int] = set()
        self._line, self._turn = _thread_with_a_deep_stack(), threading.RLock()
        self._is_leading = self._is_interrupted = False
        self._last_call: Future[Any] = self._line.submit(int)
        atexit.register(self._leave)

    def led(self, work: Callable[[], Value], patience: float | None = None) -> Value:
        """Every rank calls this. Only the leader does the work, but all return its value or raise its error.

        Ranks may be in a call that the work gave up on. After `patience` seconds they are aborted, with
        the work's value for an exit code.
        """
        with self._turn:
            if self._is_leading:
                return work()
            value, error = self._lead(work, patience) if self.is_leader else self._follow()
        if error:
            raise error
        return value

    def everywhere(self, call: Callable[[], Value], check: Callable[[], None] = lambda: None) -> list[Value]:
        """Have each rank make this call. If it waits for the others, it may not raise.

        If `check` raises, the leader gives up on the call, and it runs on.
        """
        self._last_call = self._line.submit(self._call_everywhere, call)
        return awaited(self._last_call, check)

    def afterwards(self, call: Callable[[], object], kept: object) -> None:
        """The same without waiting. `kept` lives until then, for a call that was given up on may use it."""
        self._line.submit(lambda _: self._call_everywhere(call), kept)

    def _lead(self, work: Callable[[], Any], patience: float | None) -> Outcome:
        def after_the_roll_call() -> Any:
            awaited(self._line.submit(self._call_the_roll))
            return work()

        self._is_leading = True
        value, error = _attempt(after_the_roll_call)
        self._is_leading = False
        done = self._line.submit(self._send_all, DONE, (value, error and _portable(error)))
        if patience is not None and not wait([self._last_call], patience).done:
            self.communicator.Abort(1 if error else int(value))
        awaited(done)
        return value, error

    def _call_the_roll(self) -> None:
        for peer in self._peers:
            if peer not in self._left:
                self._receive(peer, expected=True)
        if self._left:
            raise RuntimeError(f"rank {min(self._left)} has ended: {EVERY_RANK}")

    def _call_everywhere(self, call: Callable[[], Value]) -> list[Value]:
        self._send_all(CALL, call)
        replies = [(*_attempt(call), False), *(self._receive(peer)[1] for peer in self._peers)]
        for rank, (_, error, is_interrupted) in enumerate(replies):
            if error:
                raise error
            if is_interrupted:
                raise Stopped("interrupted", f"interrupted by a signal to rank {rank}")
        return [value for value, _, _ in replies]

    def _follow(self) -> Outcome:
        """A signal is passed on to the leader, who ends the work in good order."""
        self._is_interrupted = False
        serving = self._line.submit(self._serve)
        while True:
            try:
                value, error = awaited(serving)
                break
            except BaseException as cause:
                self._is_interrupted = True
                if (serving.done() and serving.exception()) or not isinstance(cause, KeyboardInterrupt):
                    raise
        if error:
            _keep_off_the_screen(error)
        return value, error

    def _serve(self) -> Outcome:
        self._send_all(PRESENT, None)
        while not self._left:
            kind, content = self._receive(LEADER)
            if kind == DONE:
                return content
            if kind == CALL:
                value, error = _attempt(content)
                self._send_all(REPLY, (value, error and _portable(error), self._is_interrupted))
        raise RuntimeError(f"rank {LEADER} has ended: {EVERY_RANK}")

    def _leave(self) -> None:
        """Spare the others an endless wait for this rank."""
        if self.mpi.Is_finalized():
            return
        for peer in self._peers:
            self._post.send((LEFT, None), peer)
        # MPI wants every message received. But under `python -m mpi4py` a failed rank goes on to abort.
        for peer in self._peers if "mpi4py.run" not in sys.modules else ():
            while peer not in self._left:
                self._receive(peer)

    def _send_all(self, kind: int, content: Any) -> None:
        for peer in self._peers:
            if peer not in self._left:
                self._post.send((kind, content), peer)

    def _receive(self, peer: int, expected: bool = False) -> tuple[int, Any]:
        self._wait_until(partial(self._post.Iprobe, peer), expected)
        kind, content = self._post.recv(source=peer)
        if kind == LEFT:
            self._left.add(peer)
        return kind, content

    @staticmethod
    def _wait_until(is_ready: Callable[[], bool], expected: bool) -> None:
        """MPI's own wait would keep a core busy that the leader's threads can use."""
        began = time.perf_counter()
        while not is_ready():
            waited = time.perf_counter() - began
            if expected and waited > PATIENCE_SECONDS:
                expected = False
                warnings.warn(f"still waiting for the other ranks: {EVERY_RANK}", stacklevel=1)
            if waited < SPIN_SECONDS:
                yield_cpu()
            else:
                time.sleep(min(waited / 20, LONGEST_NAP))


@cache
def ranks() -> Ranks:
    """The first call starts MPI. Without a launcher, this process is the only rank."""
    return Ranks()


def _thread_with_a_deep_stack() -> ThreadPoolExecutor:
    """MUMPS recurses, by some 7 kB, for each message that comes while it cannot send one."""
    pool = ThreadPoolExecutor(1)
    usual = threading.stack_size(int(max(8, min(STACK_MEGABYTES, usable_memory() / 2**24))) << 20)
    try:
        pool.submit(int)  # starts the thread
    finally:
        threading.stack_size(usual)
    return pool


def _attempt(call: Callable[[], Any]) -> Outcome:
    try:
        return call(), None
    except BaseException as error:
        return None, error


def _portable(error: BaseException) -> BaseException:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")


def _keep_off_the_screen(relayed: BaseException) -> None:
    """If nothing catches the leader's error, one traceback is enough."""
    show = sys.excepthook
    sys.excepthook = lambda kind, error, traceback: error is relayed or show(kind, error, traceback)
