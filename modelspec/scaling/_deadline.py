"""A time limit that holds inside a long sympy call, and on any thread."""

from __future__ import annotations

import contextlib
import ctypes
import sys
import threading
from collections.abc import Iterator
from typing import TypeVar

Result = TypeVar("Result")
_GRACE_SECONDS = 0.02
_MAX_INTERRUPTIONS = 10
_HOOK_LOCK = threading.Lock()


class _Expired(BaseException):
    """Not an Exception, so that the libraries' handlers let it pass."""


def latest_within(seconds: float, results: Iterator[Result]) -> Result | None:
    """The last of the ever better `results` that arrives in time."""
    arrived: list[Result] = []
    errors: list[Exception] = []

    def work() -> None:
        try:
            try:
                for result in results:
                    arrived.append(result)
            except Exception as error:
                errors.append(error)
        except _Expired:
            pass

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    try:
        worker.join(min(seconds, threading.TIMEOUT_MAX))
        if errors:
            raise errors[0]
        return arrived[-1] if arrived else None
    finally:
        with _quiet_misses():
            _interrupt(worker)


@contextlib.contextmanager
def _quiet_misses() -> Iterator[None]:
    """An interruption that lands in a finaliser is lost, and Python would print its traceback."""
    with _HOOK_LOCK:
        report = sys.unraisablehook
        sys.unraisablehook = lambda lost: None if lost.exc_type is _Expired else report(lost)
        try:
            yield
        finally:
            sys.unraisablehook = report


def _interrupt(worker: threading.Thread) -> None:
    for _ in range(_MAX_INTERRUPTIONS):
        if worker.ident is None or not worker.is_alive():
            return
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(worker.ident), ctypes.py_object(_Expired)
        )
        worker.join(_GRACE_SECONDS)
