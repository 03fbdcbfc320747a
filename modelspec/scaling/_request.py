"""What a user asks of a non-dimensionalisation, refused with the reason if it is impossible."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from ..language import InputError, Model, formula_text, suggest, symbol
from ._given import KnownUnits, read_formulas, require_usable_scale, value_at


@dataclass(frozen=True)
class Request:
    scales: dict[str, sympy.Expr]
    groups: dict[str, sympy.Expr]
    kept: tuple[sympy.Symbol, ...]
    shared: tuple[tuple[str, ...], ...]
    offsets: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    merge: bool = False
    shift: bool = False


def read_request(
    units: KnownUnits,
    scales: Mapping[Any, Any] | None,
    groups: Mapping[Any, Any] | None,
    keep: Iterable[Any],
    shared: Iterable[Any],
    offsets: Mapping[Any, Any] | None,
    merge: bool,
    shift: bool,
) -> Request:
    model = units.model
    for option, value in (("merge", merge), ("shift", shift)):
        if not isinstance(value, bool):
            hint = ' State a shift as offsets={"T": "Tm"}.' * (option == "shift")
            raise InputError(f"{option} must be True or False, not {value!r}.{hint}")
    moved = _offsets(offsets, units)
    fixed = read_formulas(scales, model, "scale", ["t", *model.states])
    together = _shared_states(shared, units)
    request = Request(
        scales=_spread(fixed, together),
        groups=read_formulas(groups, model, "definition"),
        kept=tuple(symbol(name) for name in _names(keep, model.parameters, "parameter", model)),
        shared=together,
        offsets=moved,
        merge=merge or shift or bool(moved),
        shift=shift,
    )
    for name, scale in request.scales.items():
        require_usable_scale(name, scale, model, positive=True)
        if reason := units.scale_mismatch(name, scale):
            raise InputError(f"{reason}. Choose a scale in the same unit.")
    for name, group in request.groups.items():
        _require_usable_group(name, group, units)
    for parameter in request.kept:
        _require_alone(parameter, request)
    return request


def _offsets(given: Mapping[Any, Any] | None, units: KnownUnits) -> dict[sympy.Symbol, sympy.Expr]:
    offsets = read_formulas(given, units.model, "offset", units.model.states)
    for name, offset in offsets.items():
        if value_at(offset, units.model) is None:
            raise InputError(
                f"the offset of {name}, {formula_text(offset)}, is not a real number at the values "
                f"of {units.model.name}. Choose another."
            )
        if reason := units.scale_mismatch(name, offset):
            raise InputError(f"{reason}. Choose an offset in the same unit.")
    return {symbol(name): offset for name, offset in offsets.items() if offset != 0}


def _names(given: Any, known: Mapping[str, Any], kind: str, model: Model) -> tuple[str, ...]:
    names = [str(name) for name in ([given] if isinstance(given, str | sympy.Symbol) else given)]
    for name in names:
        if name not in known:
            raise InputError(f"{model.name} has no {kind} {name!r}. {suggest(name, known)}")
    return tuple(dict.fromkeys(names))


def _shared_states(shared: Iterable[Any], units: KnownUnits) -> tuple[tuple[str, ...], ...]:
    model = units.model
    given = [shared] if isinstance(shared, str) else list(shared)
    if given and all(isinstance(item, str | sympy.Symbol) for item in given):
        given = [given]
    together = tuple(_names(names, model.states, "state", model) for names in given)
    for names in together:
        if len(names) < 2:
            raise InputError("sharing a scale takes two or more states. List them all.")
        for other in names[1:]:
            if reason := units.scale_mismatch(names[0], symbol(other)):
                raise InputError(f"{reason}, so they cannot share a scale. Leave one out.")
    return together


def _spread(
    fixed: dict[str, sympy.Expr], together: tuple[tuple[str, ...], ...]
) -> dict[str, sympy.Expr]:
    """Pass each fixed scale on to the states that share it."""
    scales = dict(fixed)
    for names in together * len(together):
        chosen = {scales[name] for name in names if name in scales}
        if len(chosen) > 1:
            raise InputError(
                f"{', '.join(names)} are to share a scale, but are given "
                f"{' and '.join(sorted(map(formula_text, chosen)))}. Give one."
            )
        scales |= {name: scale for name in names for scale in chosen}
    return scales


def _require_usable_group(name: str, group: sympy.Expr, units: KnownUnits) -> None:
    model = units.model
    if not name.isidentifier() or name in ("t", *model.states, *model.tables, *model.expressions):
        raise InputError(f"{name!r} cannot name a group. Choose an identifier that is not in use.")
    if units.has_dimensions(group):
        raise InputError(
            f"{name} = {formula_text(group)} is not dimensionless: it is in {units.of(group)}. "
            "Correct the definition."
        )


def _require_alone(parameter: sympy.Symbol, request: Request) -> None:
    for name, scale in request.scales.items():
        if scale.has(parameter):
            raise InputError(
                f"{parameter} is to stay out of the scales, but the scale of {name} is "
                f"{formula_text(scale)}. Drop one of the two requests."
            )
    if len(users := [name for name, group in request.groups.items() if group.has(parameter)]) > 1:
        raise InputError(
            f"{parameter} cannot be varied alone, since {' and '.join(users)} each use it. "
            "Drop one of the requests."
        )
