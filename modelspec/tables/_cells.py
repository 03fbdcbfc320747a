"""Reading a column of text as numbers, dates or months. A column is read one way throughout."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from ..language import InputError

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "inf", "?"}
_MISSING |= {"#div/0!", "#value!", "#ref!", "#num!", "#name?"}
_FILL_VALUES = {-999.0, -9999.0, -99999.0, -999.9, -999.99, -9999.9}
_NUMBER_LIKE = re.compile(r"[-+−–<>(]?\s*[.,]?\d[\d.,'’\s]*([eEdD][-+]?\d+)?\)?")
_DATE_LIKE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([T\s].*)?|\d{4}-\d\d"
    r"|(\d{1,2}[-\s])?[A-Za-z]{3,9}\.?[-\s](\d{1,2},?\s)?(\d\d)?\d\d"
)
_DAY_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y"),
)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


class Cell(NamedTuple):
    line: int
    text: str


def is_data(text: str) -> bool:
    return (
        bool(_NUMBER_LIKE.fullmatch(text))
        or is_date(text)
        or month_number(text) is not None
        or text.lower() in _MISSING
    )


def is_date(text: str) -> bool:
    word = re.search("[A-Za-z]{3,}", text)
    return bool(_DATE_LIKE.fullmatch(text)) and (not word or month_number(word[0]) is not None)


def month_number(text: str) -> int | None:
    """1 to 12 for an English month name or its abbreviation."""
    word = text.lower().rstrip(".")
    if len(word) < 3:
        return None
    return next((i for i, name in enumerate(_MONTHS, 1) if name.startswith(word)), None)


def decimal_mark(cells: Sequence[Cell], delimiter: str) -> str:
    """The mark that the cells prove, since 1,234 and 1.234 can each be read two ways."""
    texts = [cell for cell in cells if _NUMBER_LIKE.fullmatch(cell.text) and not is_date(cell.text)]
    doubtful: dict[str, Cell] = {}
    for cell in texts:
        marks = re.findall("[.,]", cell.text)
        if len(set(marks)) == 2:
            return str(marks[-1])
        if len(marks) == 1 and not re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", cell.text):
            return str(marks[0])
        if marks:
            doubtful.setdefault(marks[0], cell)
    for mark, cell in doubtful.items():
        if (mark, delimiter) == (",", ";") and len(doubtful) == 1:
            return ","
        if mark == "," or delimiter == ";":
            raise InputError(
                f"{cell.text!r} on line {cell.line} could have a decimal or a thousands mark. "
                'Say which is the decimal mark, with decimal="." or decimal=",".'
            )
    return "."


def numbers(cells: Sequence[Cell], decimal: str) -> list[float]:
    group = "," if decimal == "." else "."
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}([{group}'’\s]\d{{3}})+([{decimal}]\d*)?")
    plain = re.compile(rf"[-+]?(\d+[{decimal}]?\d*|[{decimal}]\d+)([eEdD][-+]?\d+)?")
    values = []
    for line, original in cells:
        text = original.replace("−", "-")
        if grouped.fullmatch(text):
            text = re.sub(rf"[{group}'’\s]", "", text)
        readable = plain.fullmatch(text)
        value = float(re.sub("[dD]", "e", text.replace(",", "."))) if readable else math.nan
        if not text or text.lower() in _MISSING or value in _FILL_VALUES:
            marked = f" ({original!r})" if text else ""
            raise InputError(f"line {line} has a missing value{marked}. Fill it, or drop the row.")
        if not math.isfinite(value):
            raise InputError(
                f"{original[:40]!r} on line {line} is not a number with the decimal mark "
                f"{decimal!r}. Correct it, or drop the row."
            )
        values.append(value)
    return values


def dates(cells: Sequence[Cell], date_format: str | None) -> list[datetime]:
    if date_format is None and all(_iso(cell.text) for cell in cells):
        return [iso_date(cell.text) for cell in cells]
    forms = [date_format] if date_format else [d + c for d in _DAY_FORMATS for c in _CLOCKS]
    readings = {form: _leading_dates(cells, form) for form in forms}
    complete = {form: found for form, found in readings.items() if len(found) == len(cells)}
    if not complete:
        cell = cells[max(map(len, readings.values()))]
        raise InputError(
            f"cannot read the date {cell.text[:40]!r} on line {cell.line}. "
            'Write dates as 2020-01-31, or give their form, such as date_format="%d/%m/%Y".'
        )
    (form, found), *others = complete.items()
    for other_form, other in others:
        for cell, one, another in zip(cells, found, other, strict=True):
            if one != another:
                raise InputError(
                    f"the date {cell.text!r} on line {cell.line} could be {one:%d %B} or "
                    f'{another:%d %B}. Give date_format="{form}" or "{other_form}".'
                )
    return found


def iso_date(text: str) -> datetime:
    return _without_zone(datetime.fromisoformat(text))


def _iso(text: str) -> bool:
    try:
        iso_date(text)
    except ValueError:
        return False
    return True


def _leading_dates(cells: Sequence[Cell], form: str) -> list[datetime]:
    found = []
    for cell in cells:
        try:
            found.append(_without_zone(datetime.strptime(cell.text, form)))
        except (ValueError, re.error):
            break
    return found


def _without_zone(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
