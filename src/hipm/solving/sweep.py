"""Solve many independent models, in turn or on any `concurrent.futures` executor."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from queue import Empty, SimpleQueue
from signal import SIGINT
from tempfile import TemporaryDirectory
from traceback import walk_stack
from types import FrameType
from typing import Any
from uuid import uuid4

from hipm.model import LinearProgram
from hipm.options import Options
from hipm.reporting.progress_bar import checked_progress
from hipm.result import Result, Status
from hipm.runtime import signals
from hipm.runtime.resources import usable_cpus
from hipm.runtime.waiting import WAKE_SECONDS
from hipm.solving.one_solve import solve

Outcome = Result | Exception


def solve_many(
    models: Iterable[LinearProgram],
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> list[Result | Exception]:
    """`solve(model, **options)` for each model, in order, with the exception in place of one that failed.

    Without an executor the models are solved in turn. With one, `threads` defaults to a model's
    share of the CPUs, and the executor is left open. `progress` shows a bar on standard error, by
    default only if that is a terminal. Ctrl-C returns at once, with status "interrupted" for the
    models that had not finished.
    """
    from tqdm import tqdm

    models, progress = _checked(models, executor, options), checked_progress(progress)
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
        """Left with Python's own handler, `solve` would take Ctrl-C for itself, and the next would begin."""
        with signals.handling(SIGINT, _interrupt):
            for index, model in enumerate(self._models):
                self._record(index, _outcome(partial(solve, model, **self._options)))

    def run_on(self, executor: Executor) -> None:
        """A worker's death fails innocent models too, so a model is blamed only if it kills one alone."""
        (suspects, waiting), workers = self._attempt(executor, range(len(self._models))), 1
        while suspects or waiting:
            workers = max(workers, len(suspects))
            if not suspects:
                suspects.append(waiting.pop(0))
            for index in suspects:
                with _working(executor, 1) as pool:
                    self._attempt(pool, [index], alone=True)
            with _working(executor, workers) as pool:
                suspects, waiting = self._attempt(pool, waiting)

    def _attempt(
        self, executor: Executor, indices: Sequence[int], *, alone: bool = False
    ) -> tuple[list[int], list[int]]:
        """Record what becomes of these models. Returns those lost to a worker's death: begun, and not."""
        task = partial(solve, **self._options)
        pending: dict[Future[Result], int] = {}
        finished: SimpleQueue[Future[Result]] = SimpleQueue()
        lost, waiting = set(), iter(indices)

        def submit(count: int | None) -> None:
            for index in islice(waiting, count):
                future = _submit(
                    executor, task, self._models[index], Path(marks, str(index)) if marks else None
                )
                pending[future] = index
                future.add_done_callback(finished.put)

        with _folder_of_marks(executor) as marks:
            try:
                # A pool of processes gets just enough to keep it busy, and nothing is cancelled there:
                # in Python 3.11 it hangs if a worker dies while it holds a cancelled future.
                submit(2 * (os.cpu_count() or 1) if marks else None)
                while pending:
                    future = _next_finished(finished)
                    outcome = _outcome(future.result)
                    if _is_worker_death(outcome) and not alone:
                        lost.add(pending[future])
                    else:
                        self._record(pending[future], outcome)
                    del pending[future]
                    submit(1)
            finally:
                for future, index in pending.items():
                    if future.done() and not future.cancelled() and not future.exception():
                        self._record(index, future.result())
                    elif not marks:
                        future.cancel()
            begun = {index for index in lost if not marks or Path(marks, str(index)).exists()}
        return sorted(begun), sorted(lost - begun)

    def _record(self, index: int, outcome: Outcome) -> None:
        self.outcomes[index] = outcome
        self._tick()


def _interrupt(_number: int, frame: FrameType | None) -> None:
    """Ctrl-C as usual, except in a worker's queue: half a message there would hang its pool."""
    if all(caller.f_globals.get("__name__") != "multiprocessing.queues" for caller, _ in walk_stack(frame)):
        raise KeyboardInterrupt


@contextmanager
def _working(executor: Executor, workers: int) -> Iterator[Executor]:
    """The executor after a worker's death: itself, or a new process pool, since those never recover."""
    kind = _process_pool_class(executor)
    pool = kind(workers) if kind else None
    try:
        yield pool or executor
    finally:
        if pool:
            pool.shutdown(wait=False)


def _process_pool_class(executor: Executor) -> Callable[[int], Executor] | None:
    """The standard library's or loky's, which joblib holds too."""
    kinds = reversed(type(executor).__mro__)
    return next((kind for kind in kinds if kind.__name__ == "ProcessPoolExecutor"), None)


def _folder_of_marks(executor: Executor) -> AbstractContextManager[str | None]:
    """A pool of processes neither tells which tasks have begun, nor can it cancel those next in line.

    So each leaves a mark in a folder as it begins, and none begins once the folder is gone.
    """
    if _process_pool_class(executor):
        return TemporaryDirectory(prefix="hipm-", ignore_cleanup_errors=True)
    return nullcontext()


def _call(task: Callable[..., Result], model: LinearProgram, mark: Path | None, _ticket: str) -> Result:
    """Dask names a call by its arguments: without a ticket, a second attempt would get the first's error."""
    from multiprocessing import parent_process

    if parent_process():
        signals.install(SIGINT, _interrupt)
    if mark is None:
        return task(model)
    try:
        mark.touch()
    except FileNotFoundError:
        raise KeyboardInterrupt from None
    try:
        return task(model)
    except KeyboardInterrupt:  # this worker may reach the next model before the caller has heard
        shutil.rmtree(mark.parent, ignore_errors=True)
        raise


def _submit(
    executor: Executor, task: Callable[..., Result], model: LinearProgram, mark: Path | None
) -> Future[Result]:
    """A pool may break while work is still being handed to it."""
    try:
        return executor.submit(_call, task, model, mark, uuid4().hex)
    except BrokenExecutor as error:
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _next_finished(finished: SimpleQueue[Future[Result]]) -> Future[Result]:
    """An endless wait would sleep through a Ctrl-C that comes as it begins, or to another thread."""
    while True:
        with suppress(Empty):
            return finished.get(timeout=WAKE_SECONDS)


def _outcome(get_result: Callable[[], Result]) -> Outcome:
    try:
        return get_result()
    except Exception as error:
        return error


def _is_worker_death(outcome: Outcome) -> bool:
    """By name, so that Dask need not be installed. loky's error is derived from the first."""
    return any(kind.__name__ in ("BrokenProcessPool", "KilledWorker") for kind in type(outcome).__mro__)


def _threads_per_solve(executor: Executor, models: int) -> int:
    """No pool tells its size, so all models may run at once. Dask's workers give each task one CPU."""
    is_local = isinstance(executor, ThreadPoolExecutor) or _process_pool_class(executor)
    return max(1, usable_cpus() // max(1, models)) if is_local else 1


def _checked(models: Any, executor: Any, options: dict[str, Any]) -> list[LinearProgram]:
    """Refuse once, before any work, what every solve would refuse."""
    if Options.of(options).factorization == "mumps" and executor is not None:
        raise ValueError("factorization='mumps' solves one model at a time, on all ranks: give no executor")
    if options.get("checkpoint") is not None:
        raise ValueError("a checkpoint holds one model: call solve for each, with a file of its own")
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            f"executor is {executor!r}: it must be an Executor, such as Dask's client.get_executor()"
        )
    if not isinstance(models, Iterable):
        raise ValueError(f"models is {models!r}: it must be an iterable of LinearProgram")
    models = list(models)
    for index, model in enumerate(models):
        if not isinstance(model, LinearProgram):
            raise ValueError(f"models[{index}] is a {type(model).__name__}: it must be a LinearProgram")
    return models
