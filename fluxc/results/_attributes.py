"""Units, descriptions and parameter values: what a reader needs to interpret a dataset."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from modelspec import Model

FORMAT_VERSION = 1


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
    elif name in quantities:
        unit, description = quantities[name].unit, quantities[name].description
    else:  # a conserved total
        return {}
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
