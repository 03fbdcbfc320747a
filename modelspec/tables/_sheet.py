"""From the bytes of a delimited file to named columns of text."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..language import MAX_ROWS, InputError, decoded, read_limited
from ._cells import Cell, is_data

MAX_BYTES = 50_000_000
_MOST_TITLE_ROWS = 100
_COMMENT = re.compile(r"(?m)^[ \t]*#(?!N/A|[A-Z/0]+[!?]).*$")  # but no spreadsheet error


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def pattern(self) -> list[bool]:
        return [is_data(cell) for cell in self.cells if cell]


@dataclass(frozen=True)
class Column:
    title: str  # empty when the file has no header
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    columns: list[Column]
    delimiter: str


def read_sheet(path: Path) -> Sheet:
    # Digits are the same in every legacy code page, so a wrong guess spoils titles only.
    text = decoded(_read(path), legacy="cp1252")
    text = _COMMENT.sub("", re.sub(r"\r+\n?", "\n", text))
    declared = re.match(r'"?sep=(.)"?\n', text)
    delimiter = declared[1] if declared else _delimiter(text)
    header, rows = _header_and_data(_rows(text, delimiter))
    if delimiter == "," and header and header.filled == 1 and max(r.filled for r in rows) == 2:
        # One title above two fields: the commas are decimal marks.
        delimiter = ";"
        header, rows = _header_and_data(_rows(text, delimiter))
    return Sheet(_columns(header, rows), delimiter)


def _read(path: Path) -> bytes:
    data = read_limited(path, MAX_BYTES, "Keep only the columns and times that you need.")
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x89HDF", b"CDF\1")):
        raise InputError("it is a workbook, an archive or netCDF. Export the table as CSV.")
    return data


def _delimiter(text: str) -> str:
    lines = [re.sub(r'"[^"]*"', "0", line).strip() for line in text[-20_000:].split("\n")]
    sample = [line for line in lines if re.search(r"\d", line)][-50:]
    unpadded = [re.sub(r"\s*,\s*", ",", line) for line in sample]
    for candidate in ";\t|,":
        if 2 * sum(candidate in line for line in unpadded) > len(sample):
            return candidate
    return " " if 2 * sum(" " in line for line in sample) > len(sample) else ";"


def _rows(text: str, delimiter: str) -> list[_Row]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            cleaned = [unicodedata.normalize("NFKC", cell).strip() for cell in cells]
            if any(cleaned):
                rows.append(_Row(reader.line_num, cleaned))
            if len(rows) > MAX_ROWS + _MOST_TITLE_ROWS:
                raise InputError(f"it has over {MAX_ROWS:,} rows. Average it onto coarser times.")
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not CSV: {error}. Save it as CSV.") from None
    return rows


def _header_and_data(rows: list[_Row]) -> tuple[_Row | None, list[_Row]]:
    """Split off titles above and notes below, without ever dropping a row of numbers."""
    while len(rows) > 1 and rows[-1].pattern == [False] and _width(rows) > 1:
        rows = rows[:-1]
    first = next((i for i, row in enumerate(rows) if any(row.pattern)), None)
    if first is None:
        raise InputError("it holds no rows of numbers. Check that it is the right file.")
    # A title such as "Station India, 1972" holds a number, but a header comes after it.
    for index in range(first, min(len(rows) - 1, _MOST_TITLE_ROWS)):
        if rows[index].pattern == rows[-1].pattern:
            break
        if not any(rows[index].pattern) and any(rows[index + 1].pattern):
            first = index + 1
            break
    data = rows[first:]
    # The header spans the columns; a row of units may follow it.
    above = [row for row in rows[max(first - 2, 0) : first] if not any(row.pattern)]
    spanning = [row for row in above if row.filled >= _width(data)]
    if len(spanning) == 2 and not _looks_like_units(spanning[1]):
        return spanning[1], data
    if spanning:
        return spanning[0], data
    return max(reversed(above), key=lambda row: row.filled, default=None), data


def _width(rows: list[_Row]) -> int:
    counts = sorted(row.filled for row in rows[-51:])
    return counts[len(counts) // 2]


def _looks_like_units(row: _Row) -> bool:
    unit = r"[(\[].*[)\]]|.*[/^°%].*|[a-zµμ]{1,2}|days?|yyyy.*|units?|text|number"
    return all(re.fullmatch(unit, cell, re.IGNORECASE) for cell in row.cells if cell)


def _columns(header: _Row | None, rows: list[_Row]) -> list[Column]:
    titles = header.cells if header else []
    width = max(len(row.cells) for row in rows)
    if header and header.filled > 1:
        named = max(index for index, title in enumerate(titles) if title) + 1
        if all(len(row.cells) == len(titles) + 1 and row.cells[-1] for row in rows) and all(
            row.cells[0] == str(number) for number, row in enumerate(rows, 1)
        ):
            titles, named = ["", *titles], named + 1  # R numbers rows in an untitled column.
        for row in rows:
            if any(row.cells[named:]):
                raise InputError(
                    f"line {row.line} has more fields than the header. If its commas are "
                    "decimal marks, separate the fields with semicolons."
                )
    elif header and _width(rows) > 1:
        titles = []  # A title, not a header.
    columns = [
        Column(
            titles[index] if index < len(titles) else "",
            [Cell(row.line, row.cells[index] if index < len(row.cells) else "") for row in rows],
        )
        for index in range(width)
    ]
    has_titles = any(titles)
    return [
        column
        for column in columns
        if any(cell.text for cell in column.cells)
        and not (has_titles and not column.title and _is_row_number(column))
    ]


def _is_row_number(column: Column) -> bool:
    texts = [cell.text for cell in column.cells]
    return any(texts == [str(i) for i in range(start, start + len(texts))] for start in (0, 1))
