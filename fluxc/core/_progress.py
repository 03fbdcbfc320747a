"""A progress bar for long work, shown only on a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import Any

_QUIET_SECONDS = 1.0


class progress_bar:
    """`with progress_bar(end, label) as report:`, then call `report(reached)` now and then.

    Short work shows nothing, and does not even import the bar.
    """

    def __init__(self, end: float, label: str, start: float = 0) -> None:
        self._start, self._total, self._label = start, end - start, label
        self._due = time.monotonic() + _QUIET_SECONDS
        self._bar: Any = None

    def __enter__(self) -> Callable[[float], None]:
        return self._report

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def _report(self, reached: float) -> None:
        done = min(reached - self._start, self._total)
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() >= self._due and sys.stderr is not None and sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(
                desc=self._label,
                total=self._total,
                initial=done,
                leave=False,
                bar_format="{desc} {percentage:3.0f}%|{bar}| {remaining} left",
            )
