"""Run one job on many points: here, in local processes, or on any executor."""

from __future__ import annotations

import math
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import closing, contextmanager, nullcontext
from typing import TypeVar

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError, quoted
from eventgraph.core.progress import progress as progress_bar

P = TypeVar("P")
R = TypeVar("R")

_LARGEST_BATCH = 100
_MOST_JOBS = 1024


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
    # Unlike the standard pool, loky takes lambdas and notebook functions, and needs no main guard.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)  # with their own children, which loky finds by psutil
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
        Gives the result of a point whose batch failed on the executor, as when a worker dies.
        Without it the error is raised. An `InputError` is always raised.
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
    starts, local = {}, type(executor).__module__.startswith("loky")
    try:
        for start in range(0, len(points), size):
            with _uninterrupted() if local else nullcontext():
                starts[executor.submit(_batch, job, points[start : start + size])] = start
        for future in as_completed(starts):
            start = starts[future]
            try:
                results = future.result()
            except Exception as error:
                if on_error is None or isinstance(error, InputError):
                    raise
                results = [on_error(point, error) for point in points[start : start + size]]
            yield from enumerate(results, start)
    finally:
        # Our own pool is killed instead: loky prints a traceback if it meets a cancelled future.
        if not local:
            for future in starts:
                future.cancel()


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
