"""Choosing a file's time and value columns, and putting its times on the model's clock."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path

from ..language import InputError, Interpolation, suggest
from ._cells import dates, decimal_mark, is_data, is_date, iso_date, month_number, numbers
from ._sheet import Column, read_sheet

_DAY = 86_400.0
_SECONDS = {
    spelling: seconds
    for spellings, seconds in {
        ("s", "sec", "second"): 1.0,
        ("min", "minute"): 60.0,
        ("h", "hr", "hour"): 3600.0,
        ("d", "day", "doy", "yday", "yearday"): _DAY,
        ("wk", "week"): 7 * _DAY,
        ("month",): 365.25 * _DAY / 12,
        ("y", "yr", "year"): 365.25 * _DAY,
    }.items()
    for spelling in spellings
}
_TIME_WORDS = {"time", "date", "datetime", "timestamp", *(w for w in _SECONDS if len(w) > 2)}
_TIME_WORDS -= {"min", "sec"}


@dataclass(frozen=True)
class FileOptions:
    """The options of `Model.table` for files. Columns go by title, or by position from 0."""

    column: str | int | None = None
    time_column: str | int | None = None
    start: str | date | None = None
    date_format: str | None = None
    decimal: str | None = None


def read_table(
    path: Path,
    name: str,
    options: FileOptions,
    interpolation: Interpolation,
    period: float | None,
    time_unit: str | None,
) -> tuple[list[float], list[float]]:
    sheet = read_sheet(path)
    if options.decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {options.decimal!r}.')
    clock, chosen = _choose(sheet.columns, name, options)
    decimal = options.decimal or decimal_mark(
        [cell for column in sheet.columns for cell in column.cells], sheet.delimiter
    )
    values = numbers(chosen.cells, decimal)
    if clock is None:
        return _untimed(values, interpolation, period), values
    if options.date_format or _holds_dates(clock):
        return _since_start(dates(clock.cells, options.date_format), options, time_unit), values
    if all(months := [month_number(cell.text) or 0 for cell in clock.cells]):
        return _monthly(months, interpolation, period), values
    times = numbers(clock.cells, decimal)
    if options.time_column is None and not _is_time_title(clock.title):
        _require_plain_times(clock, times, period)
    if _words(clock.title)[:1] == ["month"] and period and set(times) <= set(range(1, 13)):
        return _monthly([int(month) for month in times], interpolation, period), values
    return _in_model_unit(times, clock.title, time_unit), values


def _choose(columns: list[Column], name: str, options: FileOptions) -> tuple[Column | None, Column]:
    """The time column, if there is one, and the value column."""
    chosen = None if options.column is None else _find(columns, options.column)
    clock = None if options.time_column is None else _find(columns, options.time_column)
    if chosen is None and len(named := _titled(columns, name)) == 1 and named[0] is not clock:
        chosen = named[0]
    others = [
        column
        for column in columns
        if column not in (chosen, clock) and any(is_data(cell.text) for cell in column.cells)
    ]
    if clock is None:
        clocks = [c for c in others if _holds_dates(c)] or [
            c for c in others if _is_time_title(c.title) or month_number(c.cells[0].text)
        ]
        if len(clocks) > 1:
            raise InputError(f"{_listed(columns, clocks)} could each be time. Give time_column=.")
        if clocks:
            others.remove(clock := clocks[0])
        elif others and others[0] is columns[0] and (chosen or len(others) > 1):
            monthly = len(others[0].cells) in (12, 13) and not _rises(others[0])
            clock = None if monthly else others.pop(0)
    if chosen is None and len(others) != 1:
        found = f"{_listed(columns, others)} could each hold" if others else "no column holds"
        raise InputError(f"{found} the values. Name one with column=.")
    return clock, chosen or others[0]


def _find(columns: list[Column], key: str | int) -> Column:
    if isinstance(key, int):
        if not 0 <= key < len(columns):
            raise InputError(f"it has no column {key}. Count from 0 to {len(columns) - 1}.")
        return columns[key]
    found = _titled(columns, str(key))
    if len(found) > 1:
        raise InputError(f"several columns are titled {key!r}. Give a position, counted from 0.")
    if not found:
        titles = [column.title for column in columns if column.title]
        remedy = suggest(str(key), titles) if titles else "With no header, count columns from 0."
        raise InputError(f"it has no column {key!r}. {remedy}")
    return found[0]


def _titled(columns: list[Column], title: str) -> list[Column]:
    """Columns with this title, or failing that with it in other case or before a unit."""
    return [c for c in columns if c.title == title] or [
        c for c in columns if _words(re.sub(r"[(\[].*", "", c.title)) == _words(title) != []
    ]


def _listed(columns: list[Column], some: list[Column]) -> str:
    names = [repr(c.title) if c.title else str(columns.index(c)) for c in some[:8]]
    return f"the columns {', '.join(names)}"


def _words(title: str) -> list[str]:
    words = re.findall(r"[^\W_]+", title.casefold())
    return [word.removesuffix("s") if len(word) > 3 else word for word in words]


def _is_time_title(title: str) -> bool:
    # "T" is a temperature, and "day length" is no clock.
    words = _words(re.sub(r"[(\[].*", "", title))
    fillers = {"of", "in", "model", "julian", "elapsed", "number", "utc", *_SECONDS}
    if re.match(r"t(\W|_|$)", title):
        return True
    return bool(_TIME_WORDS & set(words)) and set(words) <= _TIME_WORDS | fillers


def _holds_dates(column: Column) -> bool:
    return is_date(column.cells[0].text) or "date" in _words(column.title)


def _rises(column: Column) -> bool:
    try:
        values = numbers(column.cells, decimal_mark(column.cells, ";"))
    except InputError:
        return False
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))


def _require_plain_times(clock: Column, times: list[float], period: float | None) -> None:
    """The first column is taken as time with no title to say so. Refuse it if that is doubtful."""
    if period not in (None, 12) and times in (list(range(1, 13)), list(range(12))):
        raise InputError(
            "the first column could be times or month numbers. "
            'Title it "month" and count from 1, or give time_column=0.'
        )
    if not _rises(clock):
        raise InputError(
            "its first column is not in order, so it is not time. Add a time column, "
            "or name one with time_column=."
        )


def _untimed(
    values: list[float], interpolation: Interpolation, period: float | None
) -> list[float]:
    if len(values) == 13 and values[0] == values[-1] and period:
        return [period * month / 12 for month in range(13)]
    if len(values) != 12:
        raise InputError(
            f"it has no time column, and its {len(values)} rows are not 12 months. "
            "Add a time column, or name one with time_column=."
        )
    return _monthly(list(range(1, 13)), interpolation, period)


def _monthly(months: list[int], interpolation: Interpolation, period: float | None) -> list[float]:
    """A monthly mean holds from the month's start in a step table, and else at its middle."""
    if period is None:
        raise InputError("its rows are months. Give the length of a year, such as period=365.")
    offset = 1 if interpolation == "step" else 0.5
    elapsed = [months[0]]
    for earlier, later in pairwise(months):
        elapsed.append(elapsed[-1] + (later - earlier) % 12)
    return [period * (month - offset) / 12 for month in elapsed]


def _since_start(
    moments: list[datetime], options: FileOptions, time_unit: str | None
) -> list[float]:
    unit = _seconds_in(time_unit)
    if unit is None:
        raise InputError('it holds dates, so the model needs a time_unit such as "day".')
    try:
        start = iso_date(str(options.start or f"{min(moments).year:04}-01-01"))
    except ValueError:
        raise InputError(
            f'cannot read start={options.start!r}. Write it as "2020-01-31".'
        ) from None
    return [(moment - start).total_seconds() / unit for moment in moments]


def _in_model_unit(times: list[float], title: str, time_unit: str | None) -> list[float]:
    stated = next((_SECONDS[word] for word in _words(title) if word in _SECONDS), None)
    unit = _seconds_in(time_unit)
    if stated is None or unit is None or stated == unit:
        return times
    if max(stated, unit) > _SECONDS["week"]:
        raise InputError(
            f"its times are titled {title!r}, but the model's are in {time_unit}, and months and "
            "years have no fixed length. Give the times in the model's unit, or as dates."
        )
    return [time * stated / unit for time in times]


def _seconds_in(time_unit: str | None) -> float | None:
    words = _words(time_unit or "")
    return _SECONDS.get(words[0]) if len(words) == 1 else None
