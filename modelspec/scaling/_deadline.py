"""A time limit that holds inside a long sympy call, and on any thread.

The work runs in a process of its own, which can be killed without harm to the caller. That is a
fork where this is safe, since a fork costs nothing, and otherwise a new interpreter.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import IO, Any, TypeVar

from ..language import FluxcError, UnfinishedError

Result = TypeVar("Result")
_LONGEST_WAIT = 1e6  # seconds
_ORPHAN_SECONDS = 2  # A worker whose caller was killed ends itself this long after the limit.
_WORKER = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import _serve; _serve()"
)


def latest_within(seconds: float, work: Callable[[], Iterator[Result]]) -> Result | None:
    """The last of the ever better results of `work` that arrives in time. Both have to pickle."""
    seconds = min(seconds, _LONGEST_WAIT)
    run = _forked if sys.platform == "linux" and threading.active_count() == 1 else _spawned
    latest: Result | None = None
    with tempfile.TemporaryFile() as results:
        is_in_time = run(seconds, work, results)
        results.seek(0)
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while (item := pickle.load(results)) is not None:
                if isinstance(item, Exception):
                    raise item
                latest = item
            return latest
    if is_in_time:
        raise UnfinishedError("the audit's process was stopped. Check that memory did not run out.")
    return latest


def _forked(seconds: float, work: Callable[[], Iterator[Any]], results: IO[bytes]) -> bool:
    import select

    ended, alive = os.pipe()
    with warnings.catch_warnings():
        # Python counts the idle threads of numerical libraries, which prepare for a fork.
        warnings.simplefilter("ignore", DeprecationWarning)
        worker = os.fork()
    if worker == 0:
        try:
            _report(seconds, work, results)
        finally:
            os._exit(0)
    try:
        os.close(alive)
        watch = select.poll()
        watch.register(ended)
        return bool(watch.poll(1000 * seconds))
    finally:
        os.close(ended)
        with contextlib.suppress(ProcessLookupError, ChildProcessError):
            os.kill(worker, signal.SIGKILL)
            os.waitpid(worker, 0)


def _spawned(seconds: float, work: Callable[[], Iterator[Any]], results: IO[bytes]) -> bool:
    task = pickle.dumps(sys.path) + pickle.dumps((seconds, work))
    try:
        # However this call ends, it kills the worker and waits for it.
        subprocess.run(
            [sys.executable, "-P", "-c", _WORKER], input=task, stdout=results, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        return False
    return True


def _serve() -> None:
    results, sys.stdout = sys.stdout.buffer, sys.stderr
    seconds, work = pickle.load(sys.stdin.buffer)
    _report(seconds, work, results)
    os._exit(0)


def _report(seconds: float, work: Callable[[], Iterator[Any]], results: IO[bytes]) -> None:
    """Write each result, and then None or the error that ended the work."""

    def send(item: object) -> None:
        results.write(pickle.dumps(item))
        results.flush()

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "alarm"):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(seconds) + _ORPHAN_SECONDS)
    try:
        for result in work():
            send(result)
        send(None)
    except (FluxcError, MemoryError) as error:
        send(error)
    except Exception as error:
        portable = RuntimeError(f"{type(error).__name__}: {error}")
        portable.add_note(traceback.format_exc())
        send(portable)
