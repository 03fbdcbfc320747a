"""What all results share: a table of data, and numbers in words."""

from __future__ import annotations

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from modelspec import InputError, Model

from ..results import optional_module, require_data_path, write_csv


class Tabular(ABC):
    def to_csv(self, path: str | os.PathLike[str]) -> None:
        write_csv(path, self._columns())

    def to_pandas(self) -> Any:
        return optional_module("pandas").DataFrame(self._columns())

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    @abstractmethod
    def _columns(self) -> dict[str, ArrayLike]: ...


def require_csv_path(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot take a table. Call it before long work."""
    if Path(path).suffix.lower() != ".csv":
        raise InputError(f"cannot write a table to {path}. End the name in .csv.")
    require_data_path(path)


def beside(named: Mapping[str, ArrayLike], ours: Mapping[str, ArrayLike]) -> dict[str, ArrayLike]:
    """The user's columns and then ours, which give way if a name is taken."""
    columns = dict(named)
    for name, values in ours.items():
        columns[f"({name})" if name in named else name] = values
    return columns


def by_name(model: Model, values: Iterable[float]) -> dict[str, float]:
    return dict(zip(model.states, map(float, values), strict=True))


def listed(values: Mapping[str, float], digits: int = 7) -> str:
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in values.items())


def with_error(value: float, error: float) -> str:
    """The digits that the error leaves, and the error unless seven digits are sure."""
    if value == 0 or not error > 1e-7 * abs(value) or not math.isfinite(value + error):
        return f"{value + 0.0:.7g}"
    place = math.floor(math.log10(error))
    if not (rounded := round(value, -place)):
        return f"0 ± {error:.1g}"
    digits = math.floor(math.log10(abs(rounded))) - place + 1
    return f"{f'{rounded:#.{digits}g}'.replace('.e', 'e').rstrip('.')} ± {error:.1g}"


def time_unit(model: Model) -> str:
    return "time unit" if model.time_unit in (None, "1") else str(model.time_unit)
