"""Ending long work early, by a time limit or Ctrl-C, so that what is done can still be returned."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from modelspec import UnfinishedError
from modelspec.language import positive


@dataclass
class Stop:
    """`reason` completes "stopped by ...", once the work has asked and been told to stop."""

    seconds: float
    deadline: float
    reason: str | None = None
    is_interrupt: bool = False


_active: ContextVar[tuple[Stop, ...]] = ContextVar("stops", default=())


def stop_reason() -> str | None:
    """Long work asks this every few milliseconds. Given a reason, it wraps up and says so."""
    for stop in _active.get():
        if stop.reason is None and time.monotonic() > stop.deadline:
            stop.reason = f"the time limit of {stop.seconds:g} s"
        if stop.reason:
            return stop.reason
    return None


class StoppedError(UnfinishedError):
    pass


def raise_if_stopped(*_: object) -> None:
    """For work that cannot wrap up where it is, such as a solver's `on_progress`."""
    if reason := stop_reason():
        raise StoppedError(f"stopped by {reason}.")


@contextmanager
def stoppable(time_limit: float | None, *, on_interrupt: bool = False) -> Iterator[Stop]:
    """With `on_interrupt`, a first Ctrl-C is a reason to stop too, and only a second raises."""
    seconds = math.inf if time_limit is None else positive(time_limit, "time_limit", located=False)
    stop = Stop(seconds, time.monotonic() + seconds)

    def interrupt(*_: object) -> None:
        stop.reason, stop.is_interrupt = "Ctrl-C", True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    is_ours = (
        on_interrupt
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    outer = _active.set((*_active.get(), stop))
    try:
        if is_ours:
            signal.signal(signal.SIGINT, interrupt)
        yield stop
    finally:
        _active.reset(outer)
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
