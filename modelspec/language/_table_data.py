"""Checking a forcing table's data, whether typed in the spec or read from a file."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, get_args

from . import _validation as valid
from ._errors import InputError, beside, caller_location, suggest
from ._forcing import Interpolation, Table
from ._validation import mistake

MAX_ROWS = 1_000_000


def make_table(
    naming: dict[str, Any],
    data: object,
    interpolation: Interpolation,
    period: float | None,
    time_unit: str | None,
    file_options: Mapping[str, Any],
) -> Table:
    what = f"table {naming['name']}"
    if interpolation not in get_args(Interpolation):
        choices = suggest(str(interpolation), get_args(Interpolation))
        raise mistake(f"{what} has no interpolation {interpolation!r}. {choices}")
    if period is not None:
        period = valid.positive(period, f"the period of {what}")
    if isinstance(data, str | os.PathLike):
        from ..tables import FileOptions, read_table

        known = inspect.signature(FileOptions).parameters
        for option in file_options.keys() - known.keys():
            raise mistake(f"{what} has no option {option!r}. {suggest(option, known)}")
        path = beside(caller_location(), os.fspath(data))
        options = FileOptions(**file_options)
        try:
            data = read_table(path, naming["name"], options, interpolation, period, time_unit)
        except InputError as error:
            raise mistake(f"{what}, file {path.name}: {error}") from None
    elif file_options:
        raise mistake(f"{what} has no file, so {next(iter(file_options))}= has no use. Remove it.")
    times, values = _columns(data, what)
    if period is not None:
        times, values = _one_period(times, values, period, what)
    return Table(**naming, times=times, values=values, interpolation=interpolation, period=period)


_Column = tuple[float, ...]


def _columns(data: object, what: str) -> tuple[_Column, _Column]:
    if (
        not isinstance(data, tuple | list)
        or len(data) != 2
        or not all(isinstance(column, Iterable) for column in data)
    ):
        raise mistake(f"the data of {what} must be a file name or a pair (times, values).")
    if any(hasattr(column, "__len__") and len(column) > MAX_ROWS for column in data):
        raise mistake(f"{what} has over {MAX_ROWS:,} rows. Average it onto coarser times.")
    times = tuple(valid.number(time, f"a time in {what}") for time in data[0])
    values = tuple(valid.number(value, f"a value in {what}") for value in data[1])
    if len(times) != len(values) or len(times) < 2:
        raise mistake(
            f"{what} has {len(times)} times and {len(values)} values. "
            "Give equally many, and at least two."
        )
    if all(earlier > later for earlier, later in pairwise(times)):
        return times[::-1], values[::-1]
    for earlier, later in pairwise(times):
        if later <= earlier:
            raise mistake(
                f"in {what}, time {later:g} follows {earlier:g}. "
                "Sort the rows by time, with one row for each time."
            )
    return times, values


def _one_period(
    times: _Column, values: _Column, period: float, what: str
) -> tuple[_Column, _Column]:
    span = times[-1] - times[0]
    if math.isclose(span, period, rel_tol=1e-12):
        if abs(values[-1] - values[0]) > 1e-9 * max(map(abs, values)):
            raise mistake(
                f"{what} repeats every {period:g}, but is {values[0]:g} at t = {times[0]:g} and "
                f"{values[-1]:g} at t = {times[-1]:g}. Make them equal, or drop the last row."
            )
        return times[:-1], values[:-1]
    if span > period:
        raise mistake(
            f"{what} spans {span:g}, which is more than its period of {period:g}. "
            "Keep one period of data, or remove period=."
        )
    return times, values
