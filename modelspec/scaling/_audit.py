"""Auditing a claimed scaling: solve for its scales and definitions, or show that there are none."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import sympy

from ..checks import Finding
from ..language import InputError, Model, beside, formula_text, positive, require_support, stage
from ._conflicts import count_faults
from ._deadline import latest_within
from ._given import KnownUnits, read_formulas, require_model, require_usable_scale
from ._judgement import Judge, Statement
from ._problem import Problem, premises
from ._verdict import Audit

_Formulas: TypeAlias = "dict[str, sympy.Expr]"

TIME_LIMIT = 30.0
# How many more scalings to try for one that also fits the values.
_MAX_ALTERNATIVES = 16
_MAX_EXPLAINED_CASES = 4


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
        claimed: The scaled model, with its states in the same order.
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
    seconds = positive(time_limit, "the time limit", located=False)
    if len(original.states) != len(claimed.states):
        raise InputError(
            f"{original.name} has {len(original.states)} states and {claimed.name} has "
            f"{len(claimed.states)}. A scaling pairs them in order of declaration, so give both "
            "the same number."
        )
    statement = Statement(*_read(original, claimed, scales, definitions), compare_values)
    if _names_origin(claimed, original) if declared is None else declared:
        own_scales, own_definitions = _read_declared(original, claimed)
        statement = replace(
            statement,
            scales={**own_scales, **statement.scales},
            definitions={**own_definitions, **statement.definitions},
        )
    for name, scale in statement.scales.items():
        require_usable_scale(name, scale, original, positive=False)
    verdicts = _with_units(KnownUnits(original), claimed, statement)
    with stage(f"audit {claimed.name}"):
        result = latest_within(seconds, verdicts)
    if result is None:
        note = f"The time limit of {seconds:g} s ran out. Give some scales, or allow more time."
        return Audit(original.name, claimed.name, "undecided", notes=(note,))
    return result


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
    original: Model,
    claimed: Model,
    scales: Mapping[Any, Any] | None,
    definitions: Mapping[Any, Any] | None,
) -> tuple[_Formulas, _Formulas]:
    return (
        read_formulas(scales, original, "scale", ["t", *claimed.states]),
        read_formulas(definitions, original, "definition", claimed.parameters),
    )


def _read_declared(original: Model, claimed: Model) -> tuple[_Formulas, _Formulas]:
    if (origin := claimed.origin) is None:
        return {}, {}
    try:
        return _read(original, claimed, dict(origin.scales), dict(origin.definitions))
    except InputError as error:
        raise InputError(str(error), origin.location) from None


def _with_units(units: KnownUnits, claimed: Model, statement: Statement) -> Iterator[Audit]:
    for result in _verdicts(units, claimed, statement):
        if findings := tuple(_unit_findings(units, claimed, statement, result)):
            yield replace(result, verdict="inconsistent", findings=result.findings + findings)
        else:
            yield result


def _verdicts(units: KnownUnits, claimed: Model, statement: Statement) -> Iterator[Audit]:
    """Results that are each sound, and each better than the last."""
    original = units.model
    judges: list[Judge] = []

    def results() -> Iterator[Audit]:
        for premise in premises(original, claimed):
            judges.append(judge := Judge(Problem(original, claimed, premise), statement, units))
            yield from judge.verdicts()

    best, alternatives = None, 0
    for result in results():
        if best is None or _rank(result) < _rank(best):
            yield (best := result)
        alternatives += best.equations_match
        if best.consistent or alternatives > _MAX_ALTERNATIVES:
            return
    if best is None:
        yield from _explanations(judges)


def _rank(result: Audit) -> tuple[bool, bool, int]:
    return not result.equations_match, result.verdict != "undecided", len(result.findings)


def _explanations(judges: list[Judge]) -> Iterator[Audit]:
    problem = judges[0].problem
    message = "The conditions on the scales and definitions contradict each other in every case."
    bare = (Finding("no-solution", message),)
    notes = ("The time limit ran out before the fault was located. Allow more time.",)
    yield Audit(problem.original.name, problem.claimed.name, "inconsistent", {}, {}, bare, notes)
    if misstated := [result for judge in judges for result in judge.misstatements()]:
        yield min(misstated, key=_rank)
        return
    fits = [(j, j.nearest_fit()) for j in itertools.islice(judges, _MAX_EXPLAINED_CASES)]
    judge, attempt = min(fits, key=lambda fit: count_faults(fit[1]))
    result = judge.explain(attempt)
    yield replace(result, findings=result.findings or bare)


def _unit_findings(
    units: KnownUnits, claimed: Model, statement: Statement, result: Audit
) -> Iterator[Finding]:
    """Given groups and scales that leave a dimension where the claim has none."""
    originals = dict(zip(("t", *claimed.states), ("t", *units.model.states), strict=True))
    for name, scale in statement.scales.items():
        unit = claimed.time_unit if name == "t" else claimed.states[name].unit
        right = result.scales.get(name, scale)
        if unit == "1" or (unit is None and right != scale):
            reason = units.scale_mismatch(originals[name], scale)
            if reason and (unit or not units.scale_mismatch(originals[name], right)):
                message = f"{name} is not dimensionless with the scale given: {reason}."
                yield Finding(
                    "not-dimensionless",
                    message,
                    parameter=name,
                    requires=(right,) * (right != scale),
                )
    for name, group in statement.definitions.items():
        unit, right = claimed.parameters[name].unit, result.definitions.get(name, group)
        is_meant_pure = unit == "1" or (unit is None and not units.has_dimensions(right))
        if is_meant_pure and units.has_dimensions(group):
            message = (
                f"The group {formula_text(group)}, given for {name}, is not dimensionless: "
                f"it is in {units.of(group)}."
            )
            yield Finding(
                "not-dimensionless", message, parameter=name, requires=(right,) * (right != group)
            )
