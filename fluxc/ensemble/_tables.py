"""A sweep as a table, as plain data and as a dataset."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelspec.display import distinct, optional_module

from ..results import dataset_attributes, variable_attributes

if TYPE_CHECKING:
    from ._result import Sweep


class _Field(NamedTuple):
    label: str
    values: NDArray[Any]  # in the members' shape, and then perhaps over time
    attributes: dict[str, str]


def data_frame(sweep: Sweep) -> Any:
    table = fields(sweep)
    frame = optional_module("pandas").DataFrame({key: f.values.ravel() for key, f in table.items()})
    units = {key: f.attributes["units"] for key, f in table.items() if "units" in f.attributes}
    frame.attrs = {"model": sweep._compiled.model.name, "units": units, "parameters": _fixed(sweep)}
    return frame


def document(sweep: Sweep) -> dict[str, Any]:
    """Lists have an entry for each member, with a grid's last axis running fastest."""
    states, count = sweep._states, len(sweep._members)
    groups = {"states": sweep._final, **sweep._statistics()}
    reasons = sorted(sweep._outcome.reasons.items())
    entries: dict[str, Any] = {
        "until": sweep.until,
        "shape": sweep.shape,
        "members": {name: values.ravel() for name, values in sweep.members.items()},
        **{key: {name: group[name].ravel() for name in states} for key, group in groups.items()},
        "fluxes": {name: sweep[name].ravel() for name in sweep._compiled.model.fluxes},
        "failures": [{"member": row, "message": reason} for row, reason in reasons],
    }
    if sweep.t.size:
        entries["t"] = sweep.t
        entries["trajectories"] = {n: sweep.trajectories[n].reshape(count, -1) for n in states}
    return entries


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


def fields(sweep: Sweep) -> dict[str, _Field]:
    if sweep.t.size:
        time = _Field("t", sweep.t, variable_attributes(sweep._compiled.model, "t"))
        index = _Field("member", np.arange(len(sweep._members)).reshape(sweep.shape), {})
        before, after = (
            [field._replace(values=field.values[..., np.newaxis]) for field in group]
            for group in (_swept(sweep), [*_summaries(sweep), index])
        )
        shape = (*sweep.shape, sweep.t.size)
        columns = [
            field._replace(values=np.broadcast_to(field.values, shape))
            for field in [*before, time, *_named(sweep, sweep.trajectories), *after]
        ]
    else:
        columns = [*_swept(sweep), *_named(sweep, sweep._final), *_summaries(sweep)]
    return dict(zip(_distinct(field.label for field in columns), columns, strict=True))


def _swept(sweep: Sweep) -> list[_Field]:
    model = sweep._compiled.model
    return [
        field._replace(label=f"{field.label}_initial") if field.label in model.states else field
        for field in _named(sweep, sweep.members)
    ]


def _summaries(sweep: Sweep) -> list[_Field]:
    kept = zip(sweep._statistics().values(), ("_min", "_max", "_mean"), strict=False)
    columns = [field for values, suffix in kept for field in _named(sweep, values, suffix)]
    reasons = np.full(len(sweep._members), "", object)
    reasons[list(sweep._outcome.reasons)] = list(sweep._outcome.reasons.values())
    described = {"long_name": "why the member failed; empty if it did not"}
    return [*columns, _Field("failure", reasons.reshape(sweep.shape), described)]


def _named(sweep: Sweep, arrays: Any, suffix: str = "") -> list[_Field]:
    model = sweep._compiled.model
    return [
        _Field(name + suffix, arrays[name], variable_attributes(model, name)) for name in arrays
    ]


def _fixed(sweep: Sweep) -> dict[str, float]:
    model = sweep._compiled.model.with_values(sweep._members.fixed)
    return {n: p.value for n, p in model.parameters.items() if n not in sweep._members.varied}


def _distinct(labels: Iterable[str]) -> list[str]:
    found: dict[str, None] = {}
    for label in labels:
        found[distinct(label, found)] = None
    return list(found)
