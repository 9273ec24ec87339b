"""Run one job on many points: here, in local processes, or on any executor."""

from __future__ import annotations

import math
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import closing, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import EventGraphError, InputError, quoted
from eventgraph.core.progress import progress as progress_bar

P = TypeVar("P")
R = TypeVar("R")

_LARGEST_BATCH = 100
_MOST_JOBS = 1024
_DIED = "a worker process was killed, as happens when memory runs out"


class _LocalPool(Executor):
    """Local processes that can be started afresh: one killed worker breaks loky's whole pool."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._pool = self._started()

    def _started(self) -> Any:
        # Unlike the standard pool, loky takes lambdas and notebook functions, without a main guard.
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(
            self.jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
        )

    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        with _uninterrupted():
            future: Future[R] = self._pool.submit(fn, *args, **kwargs)
        return future

    def map(self, fn: Callable[..., R], *iterables: Any, **options: Any) -> Iterator[R]:
        rows = list(zip(*iterables, strict=False))
        return iter(run(lambda row: fn(*row), rows, self))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        # The workers are killed with their own children, which loky finds by psutil.
        self._pool.shutdown(wait, kill_workers=cancel_futures)

    def restart(self) -> None:
        self.shutdown(cancel_futures=True)
        self._pool = self._started()


@contextmanager
def workers(jobs: int, executor: Executor | None) -> Iterator[Executor | None]:
    """The caller's executor, or ``jobs`` local processes; None for this process alone."""
    if (jobs := as_whole_number(jobs, "jobs", 1)) > _MOST_JOBS:
        raise InputError(f"jobs must be at most {_MOST_JOBS:,}, not {jobs:,}")
    if jobs == 1:
        yield executor
        return
    if executor is not None:
        raise InputError("give either jobs or an executor, not both")
    pool = _LocalPool(jobs)
    try:
        yield pool
    except BaseException:
        pool.shutdown(cancel_futures=True)
        raise
    pool.shutdown()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """The executor of the Dask cluster whose scheduler is at ``address``."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {quoted(address)}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


def run(
    job: Callable[[P], R],
    points: Sequence[P],
    executor: Executor | None,
    *,
    progress: str | Callable[[float], None] = lambda amount: None,
    on_error: Callable[[P, Exception], R] | None = None,
    batches: int = 128,
    finished: dict[int, R] | None = None,
) -> list[R]:
    """Apply ``job`` to every point, and return the results in the order of the points.

    Parameters
    ----------
    progress
        The label of a new progress bar, or the ``advance`` of one that spans several runs.
    on_error
        Gives the result of a point whose batch failed on the executor, as when it kills its
        worker twice. Without it the error is raised. An `InputError` is always raised.
    batches
        About how many tasks the executor gets.
    finished
        Receives each result under its point's index, so that a caller has them after Ctrl-C.
    """
    results = {} if finished is None else finished
    bar = (
        progress_bar(progress, len(points)) if isinstance(progress, str) else nullcontext(progress)
    )
    with (
        bar as advance,
        closing(_as_finished(job, points, executor, on_error, batches)) as arrivals,
    ):
        for index, result in arrivals:
            results[index] = result
            advance(1)
    return [results[index] for index in range(len(points))]


def _as_finished(
    job: Callable[[P], R],
    points: Sequence[P],
    executor: Executor | None,
    on_error: Callable[[P, Exception], R] | None,
    batches: int,
) -> Generator[tuple[int, R], None, None]:
    """Yield each point's index and result as soon as its batch is done."""
    if executor is None:
        yield from enumerate(map(job, points))
        return
    size = min(_LARGEST_BATCH, max(1, math.ceil(len(points) / batches)))
    waiting = [range(len(points))[at : at + size] for at in range(0, len(points), size)]

    def attempt(parts: list[range]) -> Generator[tuple[int, R], None, list[range]]:
        return _attempt(job, points, parts, executor, on_error)

    while (waiting := (yield from attempt(waiting))) and isinstance(executor, _LocalPool):
        # Batches start in order, so the first lost ones were running. Alone, a point that kills
        # its worker again takes no other with it.
        suspects, waiting = waiting[: executor.jobs], waiting[executor.jobs :]
        for index in (index for part in suspects for index in part):
            if (yield from attempt([range(index, index + 1)])):
                error = EventGraphError(f"{_DIED}, and so was the next one that took up its work")
                if on_error is None:
                    raise error
                yield index, on_error(points[index], error)


def _attempt(
    job: Callable[[P], R],
    points: Sequence[P],
    parts: list[range],
    executor: Executor,
    on_error: Callable[[P, Exception], R] | None,
) -> Generator[tuple[int, R], None, list[range]]:
    """Yield the results of the ``parts``, and return those that a killed local worker cost."""
    deaths: tuple[type[Exception], ...] = ()
    if isinstance(executor, _LocalPool):
        from loky.process_executor import TerminatedWorkerError

        deaths = (TerminatedWorkerError,)
    futures, lost = {}, dict.fromkeys(parts)
    try:
        with suppress(*deaths):
            for part in parts:
                futures[executor.submit(_batch, job, points[part.start : part.stop])] = part
        for future in as_completed(futures):
            part = futures[future]
            try:
                results = future.result()
            except deaths:
                break  # loky may never finish a future that was submitted as the pool broke
            except Exception as error:
                if on_error is None or isinstance(error, InputError):
                    raise
                results = [on_error(points[index], error) for index in part]
            del lost[part]
            yield from zip(part, results, strict=True)
    finally:
        # Our own pool is killed instead: loky prints a traceback if it meets a cancelled future.
        if not deaths:
            for future in futures:
                future.cancel()
    for future, part in futures.items():
        if part in lost and future.done() and not future.exception():
            del lost[part]
            yield from zip(part, future.result(), strict=True)
    if lost and isinstance(executor, _LocalPool):
        executor.restart()
    return list(lost)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A worker that is started meanwhile ignores Ctrl-C from its birth, and so prints nothing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _batch(job: Callable[[P], R], points: Sequence[P]) -> list[R]:
    return list(map(job, points))
