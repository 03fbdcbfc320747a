"""The log of stages and their times, which `--verbose` shows."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_logger = logging.getLogger("fluxc")
_depth = ContextVar("depth", default=0)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Log a block's wall time at level INFO when it ends, indented by the stages around it."""
    started, outer = time.perf_counter(), _depth.set(_depth.get() + 1)
    try:
        yield
    finally:
        _depth.reset(outer)
        _logger.info("%8.3f s  %s%s", time.perf_counter() - started, "  " * _depth.get(), name)
