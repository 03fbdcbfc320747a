"""Auditing a claimed scaling: prove it, solve for what it leaves out, or show that it fails."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import sympy

from ..language import InputError, Model, beside, positive, require_support, stage
from ..notation import Change, Claim, Side, file_claim, read_audit_text, spec_claim
from ._deadline import latest_within
from ._decision import verdicts
from ._given import read_formulas, require_model, require_usable_scale
from ._judgement import Statement
from ._preparation import split_scale
from ._verdict import Audit

_Formulas: TypeAlias = "dict[str, sympy.Expr]"

TIME_LIMIT = 30.0


@dataclass(frozen=True)
class _Options:
    scales: Mapping[Any, Any] | None
    definitions: Mapping[Any, Any] | None
    compare_values: bool


def audit(
    original: Model,
    claimed: Model,
    *,
    scales: Mapping[Any, Any] | None = None,
    definitions: Mapping[Any, Any] | None = None,
    compare_values: bool = True,
    declared: bool | None = None,
    time_limit: float = TIME_LIMIT,
) -> Audit:
    """Decide whether one model is a scaling of another.

    Args:
        original: The model before scaling.
        claimed: The scaled model. Its states are paired by name, then in order, then in any way.
        scales: For the claim's states and "t", formulas in the original's names.
        definitions: The same for the claim's parameters. Both override `claimed.scaled_from`.
        compare_values: False audits the algebra alone.
        declared: Whether `claimed.scaled_from` counts. By default it does if it names `original`.
        time_limit: The seconds after which the verdict is "undecided".

    Returns:
        The verdict, with the scales and definitions that prove it or the findings against it.
    """
    original = require_model(original, "the original")
    claimed = require_model(claimed, "the claim")
    for model in (original, claimed):
        require_support(model, "audit")
    counts = _names_origin(claimed, original) if declared is None else declared
    options = _Options(scales, definitions, compare_values)
    work = partial(_of_specs, original, claimed, options, declared=counts)
    return _in_time(work, time_limit, original.name, claimed.name)


def audit_file(
    path: str | os.PathLike[str],
    *,
    scales: Mapping[Any, Any] | None = None,
    definitions: Mapping[Any, Any] | None = None,
    values: Mapping[str, float] | None = None,
    compare_values: bool = True,
    declared: bool = True,
    time_limit: float = TIME_LIMIT,
) -> Audit:
    """Audit the scaling in an audit file. The file is data, and nothing in it is run.

    Args:
        path: The file.
        scales: For the claim's states and "t", formulas in the original's names.
        definitions: The same for the claim's parameters. Both override the file's `[change]`.
        values: Other values, by name. `claimed.NAME` is the claim's, where both have the name.
        compare_values: False audits the algebra alone.
        declared: False ignores the file's `[change]` and `[limit]`.
        time_limit: The seconds after which the verdict is "undecided".

    Returns:
        The same as `audit`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of an audit file, not {path!r}.")
    text = read_audit_text(Path(path).expanduser())
    options = _Options(scales, definitions, compare_values)
    work = partial(_of_file, text, os.fspath(path), options, dict(values or {}), declared=declared)
    return _in_time(work, time_limit, "the original", "the claim")


def _in_time(
    work: Callable[[], Iterator[Audit]], limit: float, original: str, claimed: str
) -> Audit:
    seconds = positive(limit, "the time limit", located=False)
    with stage(f"audit {claimed}"):
        result = latest_within(seconds, work)
    if result is None:
        note = f"The time limit of {seconds:g} s ran out. Give some scales, or allow more time."
        return Audit(original, claimed, "undecided", notes=(note,))
    return result


def with_values(
    original: Model, claimed: Model, values: Mapping[str, float]
) -> tuple[Model, Model]:
    """Each value goes to the original, unless only the claim has the name or it says `claimed.`."""
    for name, value in values.items():
        if (bare := _claimed_name(name, original, claimed)) is not None:
            claimed = claimed.with_values({bare: value})
        else:
            original = original.with_values({name.removeprefix("original."): value})
    return original, claimed


def _claimed_name(name: str, original: Model, claimed: Model) -> str | None:
    side, _, bare = name.rpartition(".")
    is_theirs, is_ours = (bare in m.parameters or bare in m.states for m in (original, claimed))
    return bare if side == "claimed" or (not side and is_ours and not is_theirs) else None


def _of_file(
    text: str, file: str, options: _Options, values: Mapping[str, float], *, declared: bool
) -> Iterator[Audit]:
    claim = file_claim(text, file)
    models = with_values(claim.original.model, claim.claimed.model, values)
    ours = {name: _claimed_name(name, *models) for name in values}
    theirs = {name.removeprefix("original.") for name, bare in ours.items() if bare is None}
    claim = replace(
        claim,
        original=replace(
            claim.original, model=models[0], unvalued=claim.original.unvalued - theirs
        ),
        claimed=replace(
            claim.claimed, model=models[1], unvalued=claim.claimed.unvalued - {*ours.values()}
        ),
    )
    if not declared:
        given = Change(relations=claim.change.relations, positive=claim.change.positive)
        claim = replace(claim, change=given, notes=())
    return _verdicts(claim, options, {}, {})


def _of_specs(
    original: Model, claimed: Model, options: _Options, *, declared: bool
) -> Iterator[Audit]:
    origin = claimed.origin
    if origin is None or not declared:
        return _verdicts(Claim(Side(original), Side(claimed)), options, {}, {})
    claim = spec_claim(
        original, claimed, origin.change, origin.given, origin.limit, origin.location
    )
    try:
        stated = _read(claim, dict(origin.scales), dict(origin.definitions))
    except InputError as error:
        raise InputError(str(error), origin.location) from None
    return _verdicts(claim, options, *stated)


def _verdicts(
    claim: Claim, options: _Options, scales: _Formulas, definitions: _Formulas
) -> Iterator[Audit]:
    more_scales, more_definitions = _read(claim, options.scales, options.definitions)
    scales, definitions = scales | more_scales, definitions | more_definitions
    original, states = claim.original.model, dict(claim.change.states)
    for name, scale in dict(scales).items():
        if not {s.name for s in scale.free_symbols} & claim.original.unvalued:
            require_usable_scale(name, scale, original, positive=False)
        if name in states:
            states[name] = split_scale(states[name], original)[0] / scales.pop(name)
    claim = replace(claim, change=replace(claim.change, states=states))
    return verdicts(claim, Statement.of(claim, scales, definitions, options.compare_values))


def _names_origin(claimed: Model, original: Model) -> bool:
    if claimed.origin is None:
        return False
    named = claimed.origin.original
    if isinstance(named, Model):
        return named.name == original.name and named.derivatives() == original.derivatives()
    path = beside(claimed.origin.location, named)
    if os.path.isfile(path) and original.location is not None:
        return os.path.realpath(path) == os.path.realpath(original.location.file)
    return named == original.name


def _read(
    claim: Claim, scales: Mapping[Any, Any] | None, definitions: Mapping[Any, Any] | None
) -> tuple[_Formulas, _Formulas]:
    original, claimed = claim.original.model, claim.claimed.model
    return (
        read_formulas(scales, original, "scale", ["t", *claimed.states]),
        read_formulas(definitions, original, "definition", claimed.parameters),
    )
