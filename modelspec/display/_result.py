"""The base of every result: its table, its plain data and its files."""

from __future__ import annotations

import csv
import importlib
import json
import math
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar, TextIO, TypeAlias

from ..language import InputError, replacing, require_writable, write_text

FilePath: TypeAlias = str | os.PathLike[str]
Columns: TypeAlias = dict[str, Any]
_JSON_VERSION = 1
_ROWS_AT_ONCE = 10_000


class Result(ABC):
    """What every result can do.

    Attributes:
        suffixes: The kinds of file that `save` writes.
    """

    suffixes: ClassVar[tuple[str, ...]] = (".csv", ".json")

    @abstractmethod
    def table(self) -> Columns:
        """The result as columns by name: lists or arrays of one length."""

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data. A complex number is a pair; NaN and infinity are None."""
        document: dict[str, Any] = json_data(self._document())
        return document

    def to_pandas(self) -> Any:
        """The table as a DataFrame."""
        return optional_module("pandas").DataFrame(self.table())

    def to_csv(self, path: FilePath | TextIO) -> None:
        """Write the table, with every digit of each number.

        Args:
            path: A file's name, or an open text file.
        """
        if isinstance(path, str | os.PathLike):
            with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as out:
                _print_csv(self.table(), out)
        else:
            _print_csv(self.table(), path)

    def save(self, path: FilePath) -> None:
        """Write the table (.csv), the plain data (.json), the dataset (.nc) or the figure.

        Args:
            path: A name that ends in one of `suffixes`.
        """
        self.require_path(path)
        self._write(path, Path(path).suffix.lower())

    @classmethod
    def require_path(cls, path: FilePath) -> None:
        """Raise the `InputError` that `save` would for this name, before the work is done.

        Args:
            path: The file's name.
        """
        require_writable(path, cls.suffixes)

    @abstractmethod
    def _document(self) -> Mapping[str, Any]:
        """What `to_dict` holds, with arrays and all floats still allowed."""

    def _stored(self) -> Mapping[str, Any]:
        """What a .json file holds besides its format and version."""
        return self._document()

    def _write(self, path: FilePath, suffix: str) -> None:
        if suffix == ".csv":
            self.to_csv(path)
        else:
            name = re.sub("(?=[A-Z])", "-", type(self).__name__).lower()
            stored = {"format": f"fluxc{name}", "version": _JSON_VERSION, **self._stored()}
            write_text(path, json.dumps(json_data(stored), allow_nan=False) + "\n")

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))


def json_data(value: Any) -> Any:
    """Arrays become lists, complex numbers pairs, and NaN and infinity None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "dtype"):
        is_ready = value.dtype.kind in "biuf" and (abs(value) < math.inf).all()
        return value.tolist() if is_ready else json_data(value.tolist())
    if isinstance(value, complex):
        value = (value.real, value.imag)
    if isinstance(value, list | tuple):
        return [json_data(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): json_data(item) for key, item in value.items()}
    return value


def by_columns(rows: Iterable[Mapping[str, Any]], *first: str) -> Columns:
    """A cell that a row lacks is None. The columns `first` are there even without rows."""
    rows = list(rows)
    names = dict.fromkeys([*first, *(name for row in rows for name in row)])
    return {name: [row.get(name) for row in rows] for name in names}


def distinct(name: str, taken: Container[str], form: str = "{}_") -> str:
    """The name, put into `form` until it is free: a model may use any name of ours."""
    while name in taken:
        name = form.format(name)
    return name


def optional_module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"this needs {name}. Install it: pip install {name}") from None


def _print_csv(table: Columns, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, table))
    columns = [_filled(column) if isinstance(column, list) else column for column in table.values()]
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        cells = [_cells(column[start : start + _ROWS_AT_ONCE]) for column in columns]
        writer.writerows(zip(*cells, strict=True))


def _filled(column: list[Any]) -> list[Any]:
    blank = math.nan if any(isinstance(value, float) for value in column) else ""
    return [blank if value is None else value for value in column]


def _cells(column: Any) -> Any:
    is_numeric = hasattr(column, "dtype") and column.dtype.kind in "biuf"
    return column.tolist() if is_numeric else map(_inert, column)


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a quote in front."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
