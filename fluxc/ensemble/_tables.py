"""A sweep as a table and as a dataset."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..results import dataset_attributes, optional_module, variable_attributes

if TYPE_CHECKING:
    from ._result import Sweep


class _Field(NamedTuple):
    label: str
    values: NDArray[Any]  # in the members' shape, and then perhaps over time
    attributes: dict[str, str]


def columns(sweep: Sweep) -> dict[str, NDArray[Any]]:
    return {label: field.values for label, field in _table(sweep).items()}


def data_frame(sweep: Sweep) -> Any:
    table = _table(sweep)
    frame = optional_module("pandas").DataFrame({key: f.values.ravel() for key, f in table.items()})
    units = {key: f.attributes["units"] for key, f in table.items() if "units" in f.attributes}
    frame.attrs = {"model": sweep._compiled.model.name, "units": units, "parameters": _fixed(sweep)}
    return frame


def dataset(sweep: Sweep) -> Any:
    xarray, model = optional_module("xarray"), sweep._compiled.model
    swept = _swept(sweep)
    results = [*_named(sweep, sweep._final), *_summaries(sweep)]
    if sweep.t.size:
        results += _named(sweep, sweep.trajectories, "_trajectory")
    labels = _distinct(["t", *(field.label for field in swept + results), "member"])
    axes = labels[1 : 1 + len(swept)] if sweep._members.grid else labels[-1:]
    variables = {
        label: ([*axes, "t"][: field.values.ndim], field.values, field.attributes)
        for label, field in zip(labels[1 + len(swept) :], results, strict=False)
    }
    given = zip(labels[1:], swept, sweep._members.varied.values(), strict=False)
    coordinates = {
        label: (label if sweep._members.grid else axes[0], values, field.attributes)
        for label, field, values in given
    }
    if sweep.t.size:
        coordinates["t"] = ("t", sweep.t, variable_attributes(model, "t"))
    attributes = dataset_attributes(model, _fixed(sweep), "sweep") | {"until": sweep.until}
    if sweep.transient is not None:
        attributes["transient"] = sweep.transient
    return xarray.Dataset(variables, coordinates, attributes)


def _table(sweep: Sweep) -> dict[str, _Field]:
    if sweep.t.size:
        time = _Field("t", sweep.t, variable_attributes(sweep._compiled.model, "t"))
        index = _Field("member", np.arange(len(sweep._members)).reshape(sweep.shape), {})
        before, after = (
            [field._replace(values=field.values[..., np.newaxis]) for field in fields]
            for fields in (_swept(sweep), [*_summaries(sweep), index])
        )
        shape = (*sweep.shape, sweep.t.size)
        fields = [
            field._replace(values=np.broadcast_to(field.values, shape))
            for field in [*before, time, *_named(sweep, sweep.trajectories), *after]
        ]
    else:
        fields = [*_swept(sweep), *_named(sweep, sweep._final), *_summaries(sweep)]
    return dict(zip(_distinct(field.label for field in fields), fields, strict=True))


def _swept(sweep: Sweep) -> list[_Field]:
    model = sweep._compiled.model
    return [
        field._replace(label=f"{field.label}_initial") if field.label in model.states else field
        for field in _named(sweep, sweep.members)
    ]


def _summaries(sweep: Sweep) -> list[_Field]:
    fields = []
    if sweep.transient is not None:
        for suffix, values in (
            ("_min", sweep.minimum),
            ("_max", sweep.maximum),
            ("_mean", sweep.mean),
        ):
            fields += _named(sweep, values, suffix)
    reasons = np.full(len(sweep._members), "", object)
    reasons[list(sweep._outcome.reasons)] = list(sweep._outcome.reasons.values())
    described = {"long_name": "why the member failed; empty if it did not"}
    return [*fields, _Field("failure", reasons.reshape(sweep.shape), described)]


def _named(sweep: Sweep, arrays: Any, suffix: str = "") -> list[_Field]:
    model = sweep._compiled.model
    return [
        _Field(name + suffix, arrays[name], variable_attributes(model, name)) for name in arrays
    ]


def _fixed(sweep: Sweep) -> dict[str, float]:
    model = sweep._compiled.model.with_values(sweep._members.fixed)
    return {n: p.value for n, p in model.parameters.items() if n not in sweep._members.varied}


def _distinct(labels: Iterable[str]) -> list[str]:
    """A label that is taken already gets underscores after it."""
    found: dict[str, None] = {}
    for label in labels:
        while label in found:
            label += "_"
        found[label] = None
    return list(found)
