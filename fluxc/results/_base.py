"""Results that have a figure, and those that also have a dataset."""

from __future__ import annotations

from abc import abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modelspec import InputError
from modelspec.display import FilePath, Result, distinct, optional_module
from modelspec.language import replacing

from ._figures import FIGURE_SUFFIXES, close_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class UnknownName(InputError, KeyError):
    __str__ = InputError.__str__


class Plotted(Result):
    suffixes = (*Result.suffixes, *FIGURE_SUFFIXES)

    @abstractmethod
    def plot(self) -> Figure:
        """Draw the result."""

    def _write(self, path: FilePath, suffix: str) -> None:
        if suffix in FIGURE_SUFFIXES:
            save_figure(figure := self.plot(), path)
            close_figure(figure)
        else:
            super()._write(path, suffix)


class WithDataset(Plotted):
    suffixes = (*Result.suffixes, ".nc", *FIGURE_SUFFIXES)

    @abstractmethod
    def to_xarray(self) -> Any:
        """The result as a Dataset, with units and parameter values as attributes."""

    def to_netcdf(self, path: FilePath) -> None:
        """Write the dataset. Names that netCDF forbids get underscores and a `fluxc_name`.

        Args:
            path: The file's name.
        """
        optional_module("netCDF4")
        dataset = self.to_xarray()
        for name in list(dataset.data_vars):
            allowed = name.strip().replace("/", "_")
            if not (allowed[0].isalnum() or allowed[0] == "_"):
                allowed = f"_{allowed}"
            if allowed != name:
                allowed = distinct(allowed, dataset.variables)
                dataset = dataset.rename({name: allowed})
                dataset[allowed].attrs["fluxc_name"] = name
        with replacing(path) as scratch:
            dataset.to_netcdf(scratch, engine="netcdf4")

    @classmethod
    def require_path(cls, path: FilePath) -> None:
        super().require_path(path)
        if Path(path).suffix.lower() == ".nc":
            optional_module("xarray")
            optional_module("netCDF4")

    def _write(self, path: FilePath, suffix: str) -> None:
        if suffix == ".nc":
            self.to_netcdf(path)
        else:
            super()._write(path, suffix)
