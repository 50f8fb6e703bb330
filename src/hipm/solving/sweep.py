"""Solve many independent models, in turn or on any `concurrent.futures` executor."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from traceback import walk_stack
from types import FrameType
from typing import Any
from uuid import uuid4

from hipm.model import LinearProgram
from hipm.options import Options
from hipm.result import Result, Status
from hipm.runtime.resources import usable_cpus
from hipm.solving.one_solve import solve

Outcome = Result | Exception

_WAKE_SECONDS = 0.1


def solve_many(
    models: Iterable[LinearProgram],
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> list[Result | Exception]:
    """`solve(model, **options)` for each model, in order, with the exception in place of one that failed.

    Without an executor the models are solved in turn. With one, `threads` defaults to a worker's
    share of the CPUs, and the executor is left open. `progress` shows a bar on standard error, by
    default only if that is a terminal. Ctrl-C returns at once, with status "interrupted" for the
    models that had not finished.
    """
    from tqdm import tqdm

    models = _checked(models, executor, progress, options)
    if executor is not None and options.get("threads") is None:
        options["threads"] = _threads_per_solve(executor, len(models))
    with tqdm(total=len(models), unit="model", disable=None if progress is None else not progress) as bar:
        sweep = _Sweep(models, options, bar.update)
        with suppress(KeyboardInterrupt):
            if executor is None:
                sweep.run_in_turn()
            else:
                sweep.run_on(executor)
    return sweep.outcomes


class _Sweep:
    def __init__(self, models: list[LinearProgram], options: dict[str, Any], tick: Callable[[], Any]) -> None:
        self._models, self._options, self._tick = models, options, tick
        self.outcomes: list[Outcome] = [
            Result(status=Status.INTERRUPTED, message="the sweep was interrupted") for _ in models
        ]

    def run_in_turn(self) -> None:
        with _raising_interrupts():
            for index, model in enumerate(self._models):
                self._record(index, _outcome(partial(solve, model, **self._options)))

    def run_on(self, executor: Executor) -> None:
        """A worker's death fails innocent models too, so a model is blamed only if it kills one alone."""
        lost = self._attempt(executor, range(len(self._models)))
        while lost:
            # A local pool takes its work in order, so the culprit is among the first it lost.
            suspects = _local_workers(executor) or len(lost)
            for index in lost[:suspects]:
                with _working(executor, 1) as pool:
                    self._attempt(pool, [index], alone=True)
            with _working(executor, suspects) as pool:
                lost = self._attempt(pool, lost[suspects:])

    def _attempt(self, executor: Executor, indices: Sequence[int], *, alone: bool = False) -> list[int]:
        """Record what becomes of these models, and return those lost to a worker that they shared."""
        task = partial(solve, **self._options)
        # A local pool gets no more than it can start, which leaves nothing to cancel on Ctrl-C:
        # in Python 3.11 a process pool hangs if a worker dies while it holds a cancelled future.
        workers, waiting = _local_workers(executor), iter(indices)
        pending: dict[Future[Result], int] = {}
        finished: SimpleQueue[Future[Result]] = SimpleQueue()
        lost = []

        def start(count: int | None) -> None:
            for index in islice(waiting, count):
                future = _submit(executor, task, self._models[index])
                pending[future] = index
                future.add_done_callback(finished.put)

        try:
            start(workers)
            while pending:
                future = _next_finished(finished)
                outcome = _outcome(future.result)
                if _is_worker_death(outcome) and not alone:
                    lost.append(pending[future])
                else:
                    self._record(pending[future], outcome)
                del pending[future]
                start(1)
        finally:
            for future, index in pending.items():
                if future.done() and not future.cancelled() and not future.exception():
                    self._record(index, future.result())
                elif not workers:
                    future.cancel()
        return sorted(lost)

    def _record(self, index: int, outcome: Outcome) -> None:
        self.outcomes[index] = outcome
        self._tick()


@contextmanager
def _raising_interrupts() -> Iterator[None]:
    """Left with Python's own handler, `solve` would take Ctrl-C for itself, and the sweep would go on."""
    replaced = _replace_default_handler()
    try:
        yield
    finally:
        if replaced:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _replace_default_handler() -> bool:
    in_main_thread = threading.current_thread() is threading.main_thread()
    if replace := in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    return replace


def _interrupt(_number: int, frame: FrameType | None) -> None:
    """Ctrl-C as usual, except in a worker's queue: half a message there would hang its pool."""
    if all(caller.f_globals.get("__name__") != "multiprocessing.queues" for caller, _ in walk_stack(frame)):
        raise KeyboardInterrupt


@contextmanager
def _working(executor: Executor, workers: int) -> Iterator[Executor]:
    """The executor after a worker's death: itself, or a new process pool, since those never recover."""
    pool = _new_pool(executor, workers)
    try:
        yield pool or executor
    finally:
        if pool:
            pool.shutdown(wait=False)


def _new_pool(broken: Any, workers: int) -> Executor | None:
    """One with the same settings, for the standard library's pool and for loky's, which joblib holds too."""
    from concurrent.futures import ProcessPoolExecutor

    if isinstance(broken, ProcessPoolExecutor):
        settings = (getattr(broken, name) for name in ("_mp_context", "_initializer", "_initargs"))
        return ProcessPoolExecutor(workers, *settings)
    for kind in type(broken).__mro__:
        if kind.__name__ == "ProcessPoolExecutor" and "loky" in kind.__module__.split("."):
            names = ("context", "initializer", "initargs", "env")
            return kind(workers, **{name: getattr(broken, f"_{name}") for name in names})
    return None


def _call(task: Callable[..., Result], model: LinearProgram, _ticket: str) -> Result:
    """Dask names a call by its arguments: without a ticket, a second attempt would get the first's error."""
    from multiprocessing import parent_process

    if parent_process():
        _replace_default_handler()
    return task(model)


def _submit(executor: Executor, task: Callable[..., Result], model: LinearProgram) -> Future[Result]:
    """A pool may break while work is still being handed to it."""
    try:
        return executor.submit(_call, task, model, uuid4().hex)
    except BrokenExecutor as error:
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _next_finished(finished: SimpleQueue[Future[Result]]) -> Future[Result]:
    """An endless wait would sleep through a Ctrl-C that comes as it begins, or to another thread."""
    while True:
        with suppress(Empty):
            return finished.get(timeout=_WAKE_SECONDS)


def _outcome(get_result: Callable[[], Result]) -> Outcome:
    try:
        return get_result()
    except Exception as error:
        return error


def _is_worker_death(outcome: Outcome) -> bool:
    """By name, so that Dask need not be installed. loky's error is derived from the first."""
    return any(kind.__name__ in ("BrokenProcessPool", "KilledWorker") for kind in type(outcome).__mro__)


def _local_workers(executor: Executor) -> int | None:
    """The size of a standard library or loky pool, which have no public way to tell it."""
    return getattr(executor, "_max_workers", None)


def _threads_per_solve(executor: Executor, models: int) -> int:
    """Other executors, such as Dask's, may be on other machines, and give each task one CPU."""
    workers = _local_workers(executor)
    return max(1, usable_cpus() // max(1, min(workers, models))) if workers else 1


def _checked(models: Any, executor: Any, progress: Any, options: dict[str, Any]) -> list[LinearProgram]:
    """Refuse once, before any work, what every solve would refuse."""
    if Options.of(options).factorization == "mumps" and executor is not None:
        raise ValueError("factorization='mumps' solves one model at a time, on all ranks: give no executor")
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            f"executor is {executor!r}: it must be an Executor, such as Dask's client.get_executor()"
        )
    if progress not in (None, True, False):
        raise ValueError(f"progress is {progress!r}: it must be True, False or None")
    if not isinstance(models, Iterable):
        raise ValueError(f"models is {models!r}: it must be an iterable of LinearProgram")
    models = list(models)
    for index, model in enumerate(models):
        if not isinstance(model, LinearProgram):
            raise ValueError(f"models[{index}] is a {type(model).__name__}: it must be a LinearProgram")
    return models
