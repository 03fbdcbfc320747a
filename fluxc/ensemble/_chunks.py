"""Sharing members out in chunks: among threads, an executor's workers or a Dask cluster."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import math
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeAlias, TypeVar

from modelspec import FluxcError, InputError, UnfinishedError

from ..core import CompiledModel, progress_bar, whole_number
from ._members import Members

T = TypeVar("T")
# Work calls this often, with the number of members finished since the last call. It raises
# once the run is abandoned.
Tick: TypeAlias = Callable[[int], None]
Work: TypeAlias = Callable[["CompiledModel", Members, Tick], T]

MOST_THREADS = 1024


class _AbandonedError(Exception):
    pass


def map_chunks(
    work: Work[T],
    compiled: CompiledModel,
    members: Members,
    *,
    sizes: tuple[int, int],
    threads: int | None = None,
    executor: Any = None,
    label: str = "sweep",
) -> Iterator[tuple[slice, T]]:
    """Yield `(span, work(system, members[span], tick))` for each chunk, as it is finished.

    `sizes` are the fewest members worth a chunk and the most that one may hold. With an
    executor, `work` and its result must pickle. A terminal shows progress under `label`.
    """
    if executor is not None and threads is not None:
        raise InputError("give threads or an executor, not both. An executor has its own workers.")
    workers = thread_count(threads) if executor is None else _worker_count(executor)
    spans = _spans(len(members), workers, *sizes)
    with _progress(len(members), label) as advance:
        if executor is not None:
            for span, result in _on_executor(work, compiled, members, spans, executor, workers):
                advance(span.stop - span.start)
                yield span, result
        elif workers == 1 or len(spans) == 1:
            yield from ((span, work(compiled, members[span], advance)) for span in spans)
        else:
            yield from _on_threads(work, compiled, members, spans, workers, advance)


@contextlib.contextmanager
def _progress(total: int, label: str) -> Iterator[Tick]:
    done = 0

    def advance(finished: int) -> None:
        nonlocal done
        done += finished
        report(done)

    with progress_bar(total, label) as report:
        yield advance


def thread_count(threads: int | None) -> int:
    if threads is None:
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    return whole_number(threads, "threads", 1, MOST_THREADS)


def _worker_count(executor: Any) -> int:
    if not callable(getattr(executor, "submit", None)) or isinstance(executor, type):
        raise InputError(
            f"executor must be a Dask client or a concurrent.futures executor, not {executor!r}."
        )
    if _is_dask(executor):
        with _executor_failures():
            return max(sum(executor.nthreads().values()), 2)
    return max(getattr(executor, "_max_workers", 16), 2)


def _is_dask(executor: Any) -> bool:
    return hasattr(executor, "get_executor")


def _spans(total: int, workers: int, fewest: int, most: int) -> list[slice]:
    """Chunks shrink towards the end, so that the workers finish together."""
    spans, start = [], 0
    fewest = min(fewest, math.ceil(total / workers))
    while start < total:
        share = (total - start) // (2 * workers) if workers > 1 else total
        spans.append(slice(start, min(start + min(max(share, fewest), most), total)))
        start = spans[-1].stop
    return spans


def _on_threads(
    work: Work[T],
    compiled: CompiledModel,
    members: Members,
    spans: list[slice],
    count: int,
    advance: Tick,
) -> Iterator[tuple[slice, T]]:
    def submit(span: slice) -> Future[T]:
        return pool.submit(
            contextvars.copy_context().run, lambda: work(compiled, members[span], tick)
        )

    with _threads(count, advance) as (pool, tick):
        yield from _as_finished(submit, spans, 4 * count)


def run_together(job: Callable[[Tick], None], count: int, advance: Tick) -> None:
    """Call `job` on `count` threads, of which this is one."""
    if count == 1:
        job(advance)
        return
    with _threads(count - 1, advance) as (pool, tick):
        others = [pool.submit(job, tick) for _ in range(count - 1)]
        job(tick)
        for other in others:
            other.result()


@contextlib.contextmanager
def _threads(count: int, advance: Tick) -> Iterator[tuple[Executor, Tick]]:
    """A pool, and a tick that ends its work once the block is left, as by Ctrl-C."""
    abandoned, lock = threading.Event(), threading.Lock()

    def tick(finished: int) -> None:
        if abandoned.is_set():
            raise _AbandonedError
        with lock:
            advance(finished)

    with ThreadPoolExecutor(count, "fluxc") as pool:
        try:
            yield pool, tick
        finally:
            abandoned.set()


def _on_executor(
    work: Work[T],
    compiled: CompiledModel,
    members: Members,
    spans: list[slice],
    executor: Any,
    count: int,
) -> Iterator[tuple[slice, T]]:
    pickled = pickle.dumps(compiled)

    def submit(span: slice) -> Future[T]:
        return pool.submit(_work_remotely, work, pickled, members[span])

    with _executor_failures():
        pool: Executor = executor.get_executor(pure=False) if _is_dask(executor) else executor
        yield from _as_finished(submit, spans, max(4 * count, 64))


def _as_finished(
    submit: Callable[[slice], Future[T]], spans: list[slice], most_pending: int
) -> Iterator[tuple[slice, T]]:
    waiting = spans[::-1]
    pending: dict[Future[T], slice] = {}
    try:
        while waiting or pending:
            while waiting and len(pending) < most_pending:
                span = waiting.pop()
                pending[submit(span)] = span
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


@contextlib.contextmanager
def _executor_failures() -> Iterator[None]:
    try:
        yield
    except (FluxcError, MemoryError):
        raise
    except Exception as error:
        raise UnfinishedError(
            f"the executor failed ({type(error).__name__}: {error}). Check that it is running, "
            "and that its workers have this version of fluxc and enough memory."
        ) from error


def _work_remotely(work: Work[T], pickled: bytes, members: Members) -> T:
    return work(_unpickled(pickled), members, lambda _: None)


@functools.lru_cache(maxsize=4)
def _unpickled(pickled: bytes) -> CompiledModel:
    """A worker lowers a model once, and then builds or loads its own extension."""
    compiled: CompiledModel = pickle.loads(pickled)
    return compiled
