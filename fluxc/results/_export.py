"""Results as CSV and netCDF, with what a reader needs to interpret them."""

from __future__ import annotations

import csv
import importlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike

from modelspec import InputError, Model
from modelspec.language import replacing

FORMAT_VERSION = 1
_ROWS_AT_ONCE = 10_000


def require_data_path(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot take results. Call it before long work."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in (".csv", ".nc"):
        raise InputError(f"cannot tell the format of {path}. End the name in .csv or .nc.")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist. Create it first.")
    if is_netcdf(path):
        optional_module("xarray")
        optional_module("netCDF4")


def is_netcdf(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".nc"


def optional_module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"this needs {name}. Install it: pip install {name}") from None


def write_csv(path: str | os.PathLike[str], columns: Mapping[str, ArrayLike]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        print_csv(columns, file)


def print_csv(columns: Mapping[str, ArrayLike], file: TextIO) -> None:
    """A header and then the rows, with every digit of each number."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    arrays = [np.asarray(column).ravel() for column in columns.values()]
    for start in range(0, len(arrays[0]), _ROWS_AT_ONCE):
        cells = [_cells(array[start : start + _ROWS_AT_ONCE]) for array in arrays]
        writer.writerows(zip(*cells, strict=True))


def _cells(array: Any) -> list[Any]:
    values: list[Any] = array.tolist()
    return values if array.dtype.kind in "biuf" else [_inert(str(value)) for value in values]


def _inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def dataset_attributes(model: Model, parameters: Mapping[str, float], kind: str) -> dict[str, Any]:
    """Global attributes. netCDF cannot nest them, so each parameter's is `parameter_NAME`."""
    units = {name: model.parameters[name].unit for name in parameters}
    return {
        "fluxc_format": kind,
        "fluxc_format_version": FORMAT_VERSION,
        "model": model.name,
        **({"references": model.citation} if model.citation else {}),
        **{f"parameter_{name}": float(value) for name, value in parameters.items()},
        "units_of_parameters": json.dumps(units, ensure_ascii=False),
    }


def variable_attributes(model: Model, name: str) -> dict[str, str]:
    """`units` and `long_name` of "t" or of any name in the model, where they are known."""
    quantities = {**model.parameters, **model.tables, **model.expressions, **model.states}
    if name == "t":
        unit, description = model.time_unit, "time"
    elif name in model.fluxes:
        unit, description = flux_unit(model, name), model.fluxes[name].description
    else:
        unit, description = quantities[name].unit, quantities[name].description
    return {key: text for key, text in (("units", unit), ("long_name", description)) if text}


def amount_unit(model: Model, flux: str) -> str | None:
    """The unit of what a flux moves: that of a state which it changes one for one."""
    declared = model.fluxes[flux]
    for end, share in (*declared.sources, *declared.targets):
        if share == 1 and end in declared.changes:
            return model.states[str(end)].unit
    return None


def flux_unit(model: Model, flux: str) -> str | None:
    amount, time = amount_unit(model, flux), model.time_unit
    if amount is None or time is None:
        return None
    return amount if time == "1" else f"{amount}/{time if time.isalpha() else f'({time})'}"


def write_netcdf(dataset: Any, path: str | os.PathLike[str]) -> None:
    """Write an xarray dataset. Names that netCDF forbids get underscores and a `fluxc_name`."""
    optional_module("netCDF4")
    dataset = dataset.copy()
    for name in list(dataset.data_vars):
        allowed = name.strip().replace("/", "_")
        if not (allowed[0].isalnum() or allowed[0] == "_"):
            allowed = f"_{allowed}"
        if allowed != name:
            while allowed in dataset.variables:
                allowed += "_"
            dataset = dataset.rename({name: allowed})
            dataset[allowed].attrs["fluxc_name"] = name
    with replacing(path) as scratch:
        dataset.to_netcdf(scratch, engine="netcdf4")


class UnknownName(InputError, KeyError):
    __str__ = InputError.__str__
